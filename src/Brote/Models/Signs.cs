using Brote.Symbolic;

namespace Brote.Models;

/// <summary>What must not be negative if a flow is to have a meaning: its rate, or for a net flow such as m × (A − B) its constant.</summary>
internal sealed record SignCondition(Transition Transition, Expr Value);

/// <summary>The rates and compartments that the priors and the form of a model do not keep from going below zero.</summary>
internal sealed class Signs
{
    private const Uses Constants = Uses.Fixed | Uses.Time;

    // A prior that gives less than this to impossible values is left as it is; the engines still reject them.
    private const double NegligibleMass = 1e-3;

    private readonly FlatModel model;

    public Signs(FlatModel model)
    {
        this.model = model;
        var possible = Possible(model);
        var doubtful = model.Transitions.Where(transition => possible[transition.SharedRate].Low < 0).ToList();
        if (doubtful.Count == 0)
            return;
        var point = model.DefaultPoint();
        var written = new Extents(parameter => Extent.Point(point[parameter]));
        foreach (var transition in doubtful)
        {
            var (constant, rest) = Products.Split(transition.SharedRate, Constants);
            var isNet = written[rest].Low < 0;
            // A model may mean a negative flow: emigration, or a return that is proportional to the target.
            var mayReverse =
                isNet
                || transition.From < 0
                || transition.To < 0
                || Products.Without(transition.SharedRate, model.Pool.State(transition.To)) is not null && !transition.IsProportional;
            var value = isNet ? constant : transition.SharedRate;
            var isMeant = mayReverse && written[value].Low < 0;
            if (possible[value].Low < 0 && !isMeant)
                Conditions.Add(new SignCondition(transition, value));
            if ((isNet || isMeant) && model.IsPerson(transition.To))
                Overdrawn.Add(transition.To);
        }
    }

    public List<SignCondition> Conditions { get; } = [];

    /// <summary>The states of people that a reversed flow may take below zero.</summary>
    public SortedSet<int> Overdrawn { get; } = [];

    /// <summary>The extents of expressions over all that the priors allow.</summary>
    public static Extents Possible(FlatModel model)
    {
        Extents? extents = null;
        return extents = new Extents(index => new Extent(
            extents![model.Parameters[index].Low].Low,
            extents[model.Parameters[index].High].High
        ));
    }

    /// <summary>The model with each prior cut off where its parameter, as a factor p or 1 − p, would make a rate negative.</summary>
    public FlatModel WithPriorsCut()
    {
        var parameters = (Parameter[])model.Parameters.Clone();
        // A cut prior is scaled up again, by a factor that would move any parameters in its arguments. The engines reject those values instead.
        foreach (var cut in Cuts().Where(cut => model.Parameters[cut.Parameter].PriorExpressions.All(value => value.IsConstant)))
        {
            var parameter = parameters[cut.Parameter];
            var edge = model.Pool.Constant(cut.Edge);
            parameters[cut.Parameter] = parameter with
            {
                Low = cut.IsLower ? parameter.Low.Apply(Op.Max, edge) : parameter.Low,
                High = cut.IsLower ? parameter.High : parameter.High.Apply(Op.Min, edge),
                IsTruncated = true,
            };
        }
        return model with { Parameters = parameters };
    }

    /// <summary>A warning for each prior that gives weight to a negative rate.</summary>
    public IEnumerable<string> Cautions()
    {
        var cuts = Cuts();
        foreach (var cut in cuts.DistinctBy(cut => model.Parameters[cut.Parameter].Prior.Place))
        {
            var own = cuts.FindAll(other => other.Parameter == cut.Parameter);
            var low = own.Find(other => other.IsLower)?.Edge ?? double.NegativeInfinity;
            var high = own.Find(other => !other.IsLower)?.Edge ?? double.PositiveInfinity;
            var written = Possible(model)[model.Pool.Parameter(cut.Parameter)];
            yield return Caution(
                cut.Parameter,
                cut.Transition,
                $"gives {Text.Percent(cut.Mass)} to values {(cut.IsLower ? "below" : "above")} {Text.Number(cut.Edge)}, where"
            )
                + $"Add 'in ({Text.Number(Math.Max(low, written.Low))}, {Text.Number(Math.Min(high, written.High))})' to the prior, or choose one that stays inside.";
        }
        var named = cuts.Select(cut => model.Parameters[cut.Parameter].Prior.Place).ToHashSet();
        foreach (var condition in Conditions.DistinctBy(condition => condition.Transition.Place))
        {
            foreach (var parameter in Culprits(condition).Where(parameter => named.Add(model.Parameters[parameter].Prior.Place)))
                yield return Caution(parameter, condition.Transition, "allows values at which")
                    + "Narrow the prior, or bound it with 'in (low, high)'.";
        }
    }

    private string Caution(int parameter, Transition transition, string allows) =>
        model
            .Parameters[parameter]
            .Prior.Place.Note(
                $"The prior of {model.Parameters[parameter].Name} {allows} the rate of {model.Describe(transition)} is negative. A fit leaves those values out. "
            );

    private List<Cut> Cuts()
    {
        var cuts = new List<Cut>();
        var values = new Evaluator(Conditions.Count == 0 ? [] : model.DefaultPoint());
        foreach (var condition in Conditions)
        {
            var (above, below) = Products.Factors(condition.Value);
            foreach (var factor in above.Concat(below))
            {
                var isLower = factor.Op == Op.Parameter;
                if (
                    !(isLower || factor is { Op: Op.Subtract, Args: [{ IsConstant: true }, { Op: Op.Parameter }] })
                    || !(values[factor] >= 0)
                )
                    continue;
                var index = isLower ? factor.Index : factor[1].Index;
                var edge = isLower ? 0 : factor[0].Value;
                var parameter = model.Parameters[index];
                var prior = parameter.Prior.At(values);
                var whole = new Extent(values[parameter.Low], values[parameter.High]);
                if (!(edge > whole.Low && edge < whole.High) || cuts.Exists(cut => cut.Parameter == index && cut.IsLower == isLower))
                    continue;
                var mass = (isLower ? prior.Mass(whole.Low, edge) : prior.Mass(edge, whole.High)) / prior.Mass(whole.Low, whole.High);
                if (mass > NegligibleMass)
                    cuts.Add(new Cut(index, isLower, edge, mass, condition.Transition));
            }
        }
        return cuts;
    }

    // The parameters that alone make the rate negative, somewhere in the central part of their priors.
    private IEnumerable<int> Culprits(SignCondition condition)
    {
        const double Tail = 0.01;
        var point = model.DefaultPoint();
        var values = new Evaluator(point);
        var ones = Array.ConvertAll(model.States, _ => 1.0);
        var times = condition.Value.Has(Uses.Time) ? Drivers.TrialTimes(model, point) : [0];
        var unmixed = new Rewriter(node => node.Op == Op.Contacts ? node[0] : null)[condition.Value];
        bool IsNegative(double[] at) => times.Any(time => new Evaluator(at, ones, time)[unmixed] < 0);
        bool Spoils(int index, double probability)
        {
            var parameter = model.Parameters[index];
            double[] moved = [.. point];
            moved[index] = parameter.Prior.At(values).Quantile(probability, values[parameter.Low], values[parameter.High]);
            return IsNegative(moved);
        }
        return IsNegative(point)
            ? []
            : Expr.Leaves([condition.Value], Op.Parameter).Where(index => Spoils(index, Tail) || Spoils(index, 1 - Tail));
    }

    private sealed record Cut(int Parameter, bool IsLower, double Edge, double Mass, Transition Transition);
}
