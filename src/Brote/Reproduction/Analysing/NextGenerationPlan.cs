using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Reproduction;

/// <summary>The rate at which one individual in a state adds to another: by infecting, or by shedding into a reservoir.</summary>
/// <param name="Source">The model's state that the new cases leave, or -1.</param>
/// <param name="By">The state that brings it about.</param>
/// <param name="To">The state that is added to.</param>
/// <param name="Value">An offset in the plan's results.</param>
internal sealed record Production(int Source, int By, int To, int Value);

/// <summary>A way out of a state, with its hazard or the arguments of its wait. To is -1 when the person no longer transmits.</summary>
internal sealed record Exit(int From, int To, Law? Wait, int Value);

/// <summary>What one infected person does while infection is rare, compiled. The states that transmit are numbered among themselves.</summary>
internal sealed class NextGenerationPlan
{
    private readonly List<Expr> values = [];

    /// <param name="model">Well mixed.</param>
    /// <param name="infection">Its infected states.</param>
    public NextGenerationPlan(FlatModel model, Infection infection)
    {
        Model = model;
        Infected = [.. Enumerable.Range(0, model.States.Length).Where(state => infection.Transmits[state])];
        var slopes = Drivers.Contributions();
        foreach (var (index, transition) in model.Transitions.Index())
        {
            if (Local(transition.To) >= 0 && (infection.Infects[index] || transition.From < 0))
                AddProduction(transition, infection.Infects[index], slopes);
            else if (Local(transition.From) >= 0 && transition.From != transition.To)
                AddExit(transition, slopes);
        }
        Entries = [.. Infections.Select(entry => entry.To).Distinct().Order()];
        DiseaseFree = infection.DiseaseFree();
        MayBeNonlinear =
            UnevenExits.Count > 0
            || Expr.Nodes(values)
                .Any(node =>
                    node.Has(Uses.States)
                    && (
                        node.IsDiscrete
                        || node.Op is Op.Power or Op.Sqrt or Op.Log or Op.Divide
                        || (node.Op == Op.Multiply && node[0] == node[1])
                    )
                );

        Builder = new KernelBuilder(model.Pool, model.Inputs);
        States = Builder.Reserve(model.States.Length);
        var toSlots = new Rewriter(node => node.Op == Op.State ? Builder.Slot(States + node.Index) : null);
        Kernel = Builder.Compile(values.Select(value => toSlots[value]), out var results);
        Results = results;
    }

    public FlatModel Model { get; }

    public int[] Infected { get; }

    /// <summary>The states in which cases begin.</summary>
    public int[] Entries { get; }

    public List<Production> Births { get; } = [];

    public List<Production> Shedding { get; } = [];

    /// <summary>The whole rate of each infection, which no one state brings about.</summary>
    public List<Production> Infections { get; } = [];

    public List<Exit> Exits { get; } = [];

    /// <summary>The offsets of the whole rates of the exits that are not proportional to their source.</summary>
    public List<int> UnevenExits { get; } = [];

    /// <summary>What a case does may depend on how few cases there are, however few.</summary>
    public bool MayBeNonlinear { get; }

    public Func<double[], double[]> DiseaseFree { get; }

    public KernelBuilder Builder { get; }

    public Kernel Kernel { get; }

    public int States { get; }

    public int Results { get; }

    private int Local(int state) => Math.Max(-1, Array.BinarySearch(Infected, state));

    private int Keep(params IEnumerable<Expr> more)
    {
        var at = values.Count;
        values.AddRange(more);
        return at;
    }

    private void AddProduction(Transition transition, bool infects, Derivatives slopes)
    {
        var to = Local(transition.To);
        if (infects)
            Infections.Add(new Production(transition.From, -1, to, Keep(transition.SharedRate)));
        foreach (var (state, slope) in slopes.Of(transition.SharedRate))
        {
            if (Local(state) >= 0)
                (infects ? Births : Shedding).Add(new Production(transition.From, Local(state), to, Keep(slope)));
        }
    }

    private void AddExit(Transition transition, Derivatives slopes)
    {
        var zero = Model.Pool.Zero;
        var hazard = transition.IsProportional
            ? transition.SharedHazard!
            : slopes.Of(transition.SharedRate).GetValueOrDefault(transition.From, zero);
        var value = transition.Wait is { } wait ? Keep([.. wait.Args, zero]) : Keep(hazard);
        Exits.Add(new Exit(Local(transition.From), Local(transition.To), transition.Wait, value));
        if (!transition.IsProportional)
            UnevenExits.Add(Keep(transition.SharedRate));
    }
}
