using Brote.Compilation;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>Which move comes next in one run, and how large it is. Moves at one time come in the order written.</summary>
/// <param name="plan">The moves.</param>
/// <param name="shared">For a plan in a shared builder, its workspace, whose owner sets the parameters.</param>
internal sealed class MoveSchedule(MovePlan plan, Workspace? shared = null)
{
    private const double MaxRepeats = 1e7;
    private const double Rounding = 1e-9;

    private readonly Workspace workspace = shared ?? plan.Builder.NewWorkspace();
    private readonly Move[] moves = plan.Model.Moves;
    private readonly int width = plan.Builder.Width;
    private readonly double? step = plan.Model.Engine.TimeStep;

    // For each move, how many of its times have gone by.
    private readonly double[] passed = new double[plan.Model.Moves.Length];
    private int due;

    // A model's year is 365.25 days, so an anniversary can fall up to a day after its date.
    private readonly double leapDay = plan.Model.Clock is { Unit: "year", IsDated: true } clock ? clock.FromDays(1) : 0;

    /// <summary>Infinite if there are no more.</summary>
    public double NextTime { get; private set; }

    public Move Due => moves[due];

    /// <summary>The place of the move that is due among the model's, and how often it has been repeated.</summary>
    public (int Move, double Repeats) Turn => (due, Due.Repeats ? passed[due] : 0);

    /// <summary>The time of the move that is due, with its derivatives.</summary>
    public ReadOnlySpan<double> Time => workspace.At(plan.Now, width);

    /// <summary>After <see cref="Measure"/>: the share or the count.</summary>
    public double Amount => workspace[plan.Results];

    /// <summary>After <see cref="Measure"/>: the chance of entering one of the target's states.</summary>
    public double Chance(int target) => workspace[plan.Results + (1 + target) * width];

    /// <summary>After <see cref="Measure"/>, on a deterministic engine: the people who take a route.</summary>
    public ReadOnlySpan<double> People(int source, int target) =>
        workspace.At(plan.Results + MovePlan.PlaceOfRoute(Due, source, target) * width, width);

    public void SetParameters(ReadOnlySpan<double> parameters) => workspace.SetParameters(parameters);

    /// <summary>Returns what is wrong with the times, if anything.</summary>
    public string? Start(ReadOnlySpan<double> parameters, double horizon)
    {
        if (shared is null)
            workspace.SetParameters(parameters);
        workspace.Run(plan.FindTimes);
        for (var move = 0; move < moves.Length; move++)
        {
            var first = Slot(move, 0)[0];
            var every = Slot(move, 1)[0];
            var until = Slot(move, 2)[0];
            if (Move.FaultOfTimes(first, every, until, plan.Model.Clock) is { } fault)
                return Named(move, fault);
            if ((Math.Min(until, horizon) - Math.Max(first, 0)) / every > MaxRepeats)
                return Named(move, $"there are more than {Text.Count(MaxRepeats)} repeats, the limit");
        }
        SkipTo(-Rounding);
        return null;
    }

    /// <summary>Passes over the moves that happen by this time.</summary>
    public void SkipTo(double time)
    {
        for (var move = 0; move < moves.Length; move++)
        {
            var start = Math.Max(time - (step ?? 0), moves[move].Window.From);
            passed[move] = moves[move].Repeats ? Math.Max(0, Math.Floor((start - Slot(move, 0)[0]) / Slot(move, 1)[0]) - 1) : 0;
            while (Written(move) < Math.Max(-Rounding, moves[move].Window.From) || OnGrid(Written(move)) <= time)
                passed[move]++;
        }
        FindNext();
    }

    /// <summary>The move that was due has been made.</summary>
    public void Pass()
    {
        passed[due]++;
        FindNext();
    }

    /// <summary>Finds the size of the move that is due, and returns what is wrong with it, if anything.</summary>
    public string? Measure(ReadOnlySpan<double> states)
    {
        states.CopyTo(workspace.At(plan.States, states.Length));
        workspace.Run(plan.FindSizes[due]);
        return Due.FaultOfAmount(Amount) is { } fault ? Named(due, $"at {plan.Model.Clock.Label(NextTime)} {fault}") : null;
    }

    private string Named(int move, string fault) =>
        $"in the move {Text.Quote(plan.Model.Flows[moves[move].Flow].Name)} on line {moves[move].Place.Line}, {fault}";

    private Span<double> Slot(int move, int which) => workspace.At(plan.Times + (MovePlan.TimesEach * move + which) * width, width);

    private double Written(int move)
    {
        var time = Slot(move, 0)[0] + (passed[move] > 0 ? passed[move] * Slot(move, 1)[0] : 0);
        return time <= Slot(move, 2)[0] + leapDay + Rounding * Math.Max(1, Math.Abs(time)) && time < moves[move].Window.To
            ? time
            : double.PositiveInfinity;
    }

    private double OnGrid(double time) => step is { } length ? Math.Ceiling(time / length - 1e-4) * length : time;

    private void FindNext()
    {
        var earliest = double.PositiveInfinity;
        for (var move = 0; move < moves.Length; move++)
        {
            var time = Written(move);
            if (!(time + Rounding * Math.Max(1, time) < earliest))
                continue;
            earliest = time;
            due = move;
        }
        NextTime = Math.Max(0, OnGrid(earliest));
        var now = workspace.At(plan.Now, width);
        Lanes.Copy(now, Slot(due, 0));
        if (passed[due] > 0 && Due.Repeats)
            Lanes.AddScaled(now, passed[due], Slot(due, 1));
        now[0] = NextTime;
    }
}
