using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>A move that has been made, as a delay sees it, with the adjoints that the delay gives back.</summary>
internal record struct MadeMove(int Flow, double Time, double People)
{
    public double OfTime { get; set; }

    public double OfPeople { get; set; }
}

/// <summary>A region's moves, compiled in the likelihood's workspace to be made and undone.</summary>
internal sealed class RegionMoves
{
    private readonly Route[][] routes;
    private readonly ReverseKernel[] ofSizes;
    private readonly ReverseKernel ofTimes;

    public RegionMoves(FlatModel model, Region region, KernelBuilder builder)
    {
        var layout = region.Layout;
        Plan = new MovePlan(model with { Moves = region.Moves }, layout, builder);
        ofSizes = [.. Plan.Sizes.Select(stores => builder.Reverse(stores, mayBeUnused: true))];
        ofTimes = builder.Reverse(MovePlan.TimesOf(Plan.Model), Plan.Times, mayBeUnused: true);
        Route Of(Move move, int source, int target)
        {
            var transition = model.Transitions[move.Routes[source][target]];
            var people = Plan.Results + MovePlan.PlaceOfRoute(move, source, target);
            return new(
                people,
                layout.OffsetOfState(transition.From),
                layout.OffsetOfState(transition.To),
                layout.OffsetOfState(transition.Tally)
            );
        }

        routes = Array.ConvertAll(
            region.Moves,
            move => move.Routes.SelectMany((targets, source) => targets.Select((_, target) => Of(move, source, target))).ToArray()
        );
        Counters = Array.ConvertAll(region.Moves, move => layout.EntryOfFlow(move.Flow));
        CanShift = Array.ConvertAll(region.Moves, move => move.Time.Has(Uses.Parameters) || move.Every.Has(Uses.Parameters));
    }

    public MovePlan Plan { get; }

    /// <summary>For each move, the entry that counts it, or -1.</summary>
    public int[] Counters { get; }

    /// <summary>For each move, whether its time is estimated.</summary>
    public bool[] CanShift { get; }

    /// <summary>Makes a move that has been measured, and returns how many it took.</summary>
    public double Make(Workspace workspace, int move, Span<double> states)
    {
        var all = 0.0;
        foreach (var route in routes[move])
        {
            var people = workspace[route.People];
            all += people;
            if (route.From >= 0)
                states[route.From] = Math.Max(0, states[route.From] - people);
            if (route.To >= 0)
                states[route.To] += people;
            if (route.Tally >= 0)
                states[route.Tally] += people;
        }
        return all;
    }

    /// <summary>Turns the adjoints of the states after a move into those before it, and returns the adjoint of the time that its size reads.</summary>
    public double Undo(
        Workspace workspace,
        double[] adjoints,
        int move,
        in MadeMove made,
        ReadOnlySpan<double> before,
        Span<double> ofStates
    )
    {
        before.CopyTo(workspace.At(Plan.States, before.Length));
        workspace[Plan.Now] = made.Time;
        foreach (var route in routes[move])
            adjoints[route.People] = made.OfPeople + Entry(ofStates, route.To) + Entry(ofStates, route.Tally) - Entry(ofStates, route.From);
        ofSizes[move].Run(workspace, adjoints);
        // The moves share these places, and a size that is fixed leaves its adjoint there.
        foreach (var route in routes[move])
            adjoints[route.People] = 0;
        var through = adjoints.AsSpan(Plan.States, before.Length);
        Numerics.Lanes.AddScaled(ofStates, 1, through);
        through.Clear();
        var ofTime = adjoints[Plan.Now];
        adjoints[Plan.Now] = 0;
        return ofTime;
    }

    /// <summary>Adds the adjoint of one repeat's time to those of the move's first time and its interval.</summary>
    public void AddShift(double[] adjoints, int move, double repeats, double ofTime)
    {
        adjoints[Plan.Times + MovePlan.TimesEach * move] += ofTime;
        adjoints[Plan.Times + MovePlan.TimesEach * move + 1] += repeats * ofTime;
    }

    /// <summary>Call once all moves have been undone.</summary>
    public void SweepTimes(Workspace workspace, double[] adjoints) => ofTimes.Run(workspace, adjoints);

    private static double Entry(ReadOnlySpan<double> values, int place) => place >= 0 ? values[place] : 0;

    /// <summary>The address of the people who take a route, and the entries that it changes; negative for one that is not followed.</summary>
    private readonly record struct Route(int People, int From, int To, int Tally);
}
