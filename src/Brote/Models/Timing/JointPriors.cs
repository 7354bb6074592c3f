using Brote.Language;

namespace Brote.Models;

/// <summary>A model's walks, weekday patterns and shares. Their parameters follow the ordinary ones, with the walks' last.</summary>
internal sealed class JointPriors
{
    private readonly Dictionary<string, JointPrior> byName;
    private readonly Problems problems;
    private readonly List<JointPrior> numbered = [];
    private readonly List<(Walk Walk, int Element, int Member)> drawn = [];

    public JointPriors(Symbols symbols, Definitions definitions, Problems problems)
    {
        this.problems = problems;
        byName = symbols
            .OfKind<ParamStatement>()
            .Select(symbol => JointPrior.For(symbol, definitions))
            .OfType<JointPrior>()
            .ToDictionary(prior => prior.Symbol.Name);
    }

    public IEnumerable<JointPrior> All => byName.Values;

    public JointPrior? Of(Symbol symbol) => byName.GetValueOrDefault(symbol.Name);

    /// <summary>Numbers the parameters from the first that is free, and then the drawn steps.</summary>
    public void Number(int first)
    {
        foreach (var prior in All.OrderBy(prior => prior is Walk))
        {
            problems.Try(() =>
            {
                prior.RefuseBounds();
                first += prior.Number(first);
                if (first > Limits.EstimatedParameters)
                    throw new ModelError(
                        prior.Symbol.Declaration.Place,
                        $"With this, the model estimates {Text.Count(first)} parameters; the limit is {Text.Count(Limits.EstimatedParameters)}."
                    );
                numbered.Add(prior);
            });
        }
        // In order of time, so that a longer run only adds steps at the end.
        var steps = numbered
            .OfType<Walk>()
            .SelectMany(walk => walk.Drawn.Select(step => (Walk: walk, Step: step)))
            .OrderBy(entry => entry.Step.ActsFrom);
        foreach (var (walk, (_, element, member)) in steps)
        {
            walk.NumberDrawn(element, member, first + drawn.Count);
            drawn.Add((walk, element, member));
        }
    }

    public List<Parameter> Parameters() => Gather(prior => prior.Parameters());

    public List<Let> Lets() => Gather(prior => prior.Lets());

    public DrawnStep[] DrawnSteps() => problems.Any ? [] : [.. drawn.Select(step => step.Walk.Describe(step.Element, step.Member))];

    private List<T> Gather<T>(Func<JointPrior, IEnumerable<T>> get)
    {
        var all = new List<T>();
        foreach (var prior in numbered)
            problems.Try(() => all.AddRange(get(prior)));
        return all;
    }
}
