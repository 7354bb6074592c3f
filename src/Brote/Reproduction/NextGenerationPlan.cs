using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Reproduction;

/// <summary>What one infected person does while infection is rare, compiled. Infected states are numbered among themselves.</summary>
internal sealed class NextGenerationPlan
{
    /// <param name="model">Well mixed.</param>
    /// <param name="infection">Its infected states.</param>
    public NextGenerationPlan(FlatModel model, Infection infection)
    {
        (Model, Infection) = (model, infection);
        Infected = [.. Enumerable.Range(0, model.States.Length).Where(state => infection.IsInfected[state])];
        int Local(int state) => Math.Max(-1, Array.BinarySearch(Infected, state));
        var (values, slopes) = (new List<Expr>(), Infection.Contributions());
        int Keep(params IEnumerable<Expr> more)
        {
            var at = values.Count;
            values.AddRange(more);
            return at;
        }

        foreach (var (index, transition) in model.Transitions.Index())
        {
            if (infection.Infects[index] || (transition.From < 0 && Local(transition.To) >= 0))
            {
                if (infection.Infects[index])
                    Infections.Add((transition.From, Local(transition.To), Keep(transition.SharedRate)));
                foreach (var (state, slope) in slopes.Of(transition.SharedRate).Where(slope => infection.IsInfected[slope.Key]))
                    (infection.Infects[index] ? Births : Shedding).Add((transition.From, Local(state), Local(transition.To), Keep(slope)));
            }
            else if (Local(transition.From) >= 0 && transition.From != transition.To)
            {
                var hazard = transition.IsProportional
                    ? transition.SharedHazard!
                    : slopes.Of(transition.SharedRate).GetValueOrDefault(transition.From, model.Pool.Zero);
                Exits.Add(
                    (
                        Local(transition.From),
                        Local(transition.To),
                        transition.Wait,
                        transition.Wait is { } wait ? Keep([.. wait.Args, model.Pool.Zero]) : Keep(hazard)
                    )
                );
            }
        }
        Entries = [.. Infections.Select(entry => entry.To).Distinct().Order()];
        DiseaseFree = infection.DiseaseFree();
        Builder = new KernelBuilder(model.Pool, model.Parameters.Length);
        States = Builder.Reserve(model.States.Length);
        var toSlots = new Rewriter(node => node.Op == Op.State ? Builder.Slot(States + node.Index) : null);
        Kernel = Builder.Compile(values.Select(value => toSlots[value]), out var results);
        Results = results;
    }

    public FlatModel Model { get; }

    public Infection Infection { get; }

    public int[] Infected { get; }

    /// <summary>The infected states in which cases begin.</summary>
    public int[] Entries { get; }

    /// <summary>The rate at which one person in a state makes new cases out of a source of the model. Value is an offset in the results.</summary>
    public List<(int Source, int By, int To, int Value)> Births { get; } = [];

    /// <summary>The same for what a person adds to a reservoir.</summary>
    public List<(int Source, int By, int To, int Value)> Shedding { get; } = [];

    /// <summary>The whole rate of each infection.</summary>
    public List<(int Source, int To, int Value)> Infections { get; } = [];

    /// <summary>Each way out of an infected state, with its hazard or the arguments of its wait. To is -1 when the person is no longer infected.</summary>
    public List<(int From, int To, Law? Wait, int Value)> Exits { get; } = [];

    public bool HasWaits => Exits.Any(exit => exit.Wait is not null);

    public Func<double[], double[]> DiseaseFree { get; }

    public KernelBuilder Builder { get; }

    public Kernel Kernel { get; }

    public int States { get; }

    public int Results { get; }
}
