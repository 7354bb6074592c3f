using Brote.Distributions;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>How a step of a walk follows from the two before it.</summary>
/// <param name="Sd">The scale of its innovation.</param>
/// <param name="Memory">The part of the last value that is kept.</param>
/// <param name="Trend">The part of the last change that goes on.</param>
/// <param name="Degrees">The degrees of freedom of Student-t innovations; infinite for normal ones.</param>
internal sealed record WalkRule(Expr Sd, Expr Memory, Expr Trend, Expr Degrees)
{
    public Expr Centre(Expr last, Expr beforeLast) => Memory * last + Trend * (last - Memory * beforeLast);

    public WalkRule Map(Func<Expr, Expr> map) => new(map(Sd), map(Memory), map(Trend), map(Degrees));
}

/// <summary>A step of a walk that each run draws for itself.</summary>
/// <param name="ActsFrom">The first time at which the walk depends on it.</param>
/// <param name="Rule">Its distribution.</param>
/// <param name="Last">The step before, which may be drawn too.</param>
/// <param name="BeforeLast">The one before that.</param>
internal sealed record DrawnStep(double ActsFrom, WalkRule Rule, Expr Last, Expr BeforeLast);

/// <summary>
/// A random walk. Each step is a parameter whose prior is centred on the steps before it, or else is drawn by the run, and the walk is a
/// look-up among them. Members are counted from 0, and users count steps from 1.
/// </summary>
internal sealed class Walk(Symbol symbol, Definitions definitions) : JointPrior(symbol, definitions)
{
    private const int MaxSteps = 100_000;
    private const double JustAfter = 1e-9;

    private readonly Dictionary<(int Element, int Member), Expr> steps = [];
    private readonly List<(int Element, int Member)> fitted = [];
    private readonly Dictionary<int, Timing> timings = [];

    public override bool HasMembers => true;

    /// <summary>The steps that runs draw.</summary>
    public List<(double ActsFrom, int Element, int Member)> Drawn { get; } = [];

    private Node?[] Given => field ??= Arguments.Match(Call, ["sd", "every", "memory", "trend", "df", "as", "from"], required: 2);

    public override int Number(int first)
    {
        var reach = Definitions.Reach;
        foreach (var element in Symbol.Elements)
        {
            var timing = TimingOf(element);
            for (var member = 0; member < timing.Steps; member++)
            {
                var actsFrom = timing.ActsFrom(member);
                if (SetValue(element, member, onlyIfFixed: true) is not null)
                    continue;
                if (actsFrom <= reach.Fitted)
                {
                    steps[(element, member)] = Pool.Parameter(first + fitted.Count);
                    fitted.Add((element, member));
                }
                else if (actsFrom <= reach.Drawn && !(reach.KeepsWrittenSteps && ValueNode(element, member) is not null))
                {
                    Drawn.Add((actsFrom, element, member));
                }
            }
        }
        return fitted.Count;
    }

    /// <summary>The parameters and drawn values that are its steps.</summary>
    public IEnumerable<Expr> Steps => steps.Values;

    public void NumberDrawn(int element, int member, int input) => steps[(element, member)] = Pool.Leaf(Op.Drawn, input, Uses.Parameters);

    public DrawnStep Describe(int element, int member) =>
        new(TimingOf(element).ActsFrom(member), RuleOf(element), OwnMember(element, member - 1), OwnMember(element, member - 2));

    public override IEnumerable<Parameter> Parameters() =>
        fitted.Select(step =>
        {
            var (element, member) = step;
            var rule = RuleOf(element);
            var centre = rule.Centre(OwnMember(element, member - 1), OwnMember(element, member - 2));
            var prior = rule.Degrees.Is(double.PositiveInfinity)
                ? new Law(Family.Normal, [centre, rule.Sd], Call.Place)
                : new Law(Family.StudentT, [rule.Degrees, centre, rule.Sd], Call.Place);
            var name = MemberName(Symbol.Name, element, Text.Exact(member + 1));
            var whole = Extent.All;
            return new Parameter(
                name,
                GivenValue(element, member),
                prior,
                Pool.Constant(whole.Low),
                Pool.Constant(whole.High),
                IsTruncated: false
            )
            {
                IsPart = true,
            };
        });

    public override IEnumerable<Let> Lets() => Symbol.Elements.Select(element => Definitions.Let(Symbol, element) with { IsWalk = true });

    public override Expr Value(int element)
    {
        _ = RuleOf(element);
        var timing = TimingOf(element);
        Expr[] values = [Pool.Zero, .. Enumerable.Range(0, timing.Steps).Select(member => Member(element, member))];
        double[] knots = [.. Enumerable.Range(0, timing.IsLine ? values.Length : timing.Steps).Select(timing.Knot)];
        return timing.IsLine ? Piecewise.Line(knots, values) : Piecewise.Hold(knots, values);
    }

    public override int MemberAt(Node index) =>
        index is NumberNode { Value: >= 1 and <= MaxSteps and var step } && double.IsInteger(step)
            ? (int)step - 1
            : throw new ModelError(index.Place, $"The steps of a walk are numbered from 1, as in {MemberName(Symbol.Name, 0, "1")}.");

    protected override Expr OwnMember(int element, int member) =>
        member < 0 ? Pool.Zero : steps.GetValueOrDefault((element, member)) ?? GivenValue(element, member);

    private Node? ValueNode(int element, int member) => SetValue(element, member) ?? WrittenValue(element, member);

    private Expr GivenValue(int element, int member) => ValueNode(element, member) is { } node ? Fixed(node, element) : Pool.Zero;

    private WalkRule RuleOf(int element)
    {
        Expr Option(int place, double otherwise, Func<double, bool> isValid, string rule)
        {
            if (Given[place] is not { } node)
                return Pool.Constant(otherwise);
            var value = Argument(node, element);
            return !value.IsConstant || isValid(value.Value)
                ? value
                : throw new ModelError(node.Place, $"The walk's {rule}, not {Text.Number(value.Value)}.");
        }

        return new WalkRule(
            Option(0, 0, sd => sd >= 0, "sd must be 0 or more"),
            Option(2, 1, memory => Math.Abs(memory) <= 1, "memory must lie from -1 to 1"),
            Option(3, 0, trend => Math.Abs(trend) <= 1, "trend must lie from -1 to 1"),
            Option(4, double.PositiveInfinity, degrees => degrees > 0, "df must be positive")
        );
    }

    private Timing TimingOf(int element)
    {
        if (timings.TryGetValue(element, out var known))
            return known;
        double Number(Node node) =>
            Argument(node, element) is { IsConstant: true } value
                ? value.Value
                : throw new ModelError(node.Place, "The times of a walk's steps cannot be estimated. Give a fixed number.");
        var every = Number(Given[1]!);
        if (every <= 0)
            throw new ModelError(Given[1]!.Place, "The time between a walk's steps must be positive.");
        var isLine = EngineArguments.Word(Given[5], "hold", "line") == "line";
        var start =
            Given[6] is { } from ? Number(from)
            : isLine ? 0
            : every;
        if (start < 0)
            throw new ModelError(Given[6]!.Place, "A walk cannot start before t = 0.");
        var timing = new Timing(start, every, isLine, 0);
        var reach = Definitions.Reach;
        var horizon = Math.Max(reach.Fitted, reach.Drawn);
        if ((horizon - start) / every > MaxSteps)
            throw new ModelError(
                Given[1]!.Place,
                $"By t = {Text.Number(horizon)} this walk takes more than {Text.Count(MaxSteps)} steps, the limit."
            );
        var count = reach.IsKnown ? 1 : MembersGiven(element) + 1;
        while (timing.ActsFrom(count) <= horizon)
            count++;
        return timings[element] = timing with { Steps = count };
    }

    private sealed record Timing(double Start, double Every, bool IsLine, int Steps)
    {
        // In decimal, three steps of 0.1 are 0.3, as the time of a row is.
        public double Knot(int index) => (double)(decimal)(Start + index * Every);

        // A line starts towards its next value just after a knot.
        public double ActsFrom(int member) => Knot(member) + (IsLine ? JustAfter * Every : 0);
    }
}
