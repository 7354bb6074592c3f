using Brote.Distributions;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>
/// Positive numbers with a set total. Each has a raw parameter of its own, which only counts against the others, and users see the
/// scaled values. Those that flags set are kept as given, and the rest divide what they leave.
/// </summary>
internal abstract class Shares(Symbol symbol, Definitions definitions) : JointPrior(symbol, definitions)
{
    private const double Rounding = 1e-6;

    private readonly Dictionary<Assignee, int> numbers = [];

    protected string RawName => $"{Symbol.Name}.raw";

    protected abstract IEnumerable<Assignee> Parts { get; }

    public override int Number(int first)
    {
        foreach (var part in Parts.Where(part => SetValue(part.Element, part.Member) is null))
            numbers[part] = first + numbers.Count;
        return numbers.Count;
    }

    public override IEnumerable<Parameter> Parameters() =>
        numbers.Keys.Select(part =>
            Raw(part, WrittenValue(part.Element, part.Member) is { } node ? Checked(node, part, mayBeZero: false) : null) with
            {
                IsPart = true,
                IsReference = SetOf(part).First(numbers.ContainsKey) == part,
            }
        );

    /// <summary>The raw parameter of a part, given the value that the model writes for that part, if any.</summary>
    protected abstract Parameter Raw(Assignee part, Expr? written);

    protected abstract Expr Weight(Expr raw);

    /// <summary>The parts that add up to the total with this one, itself included.</summary>
    protected abstract Assignee[] SetOf(Assignee part);

    /// <summary>One part's value, among those that add up to a total.</summary>
    protected Expr Scaled(Assignee part, double total)
    {
        var together = SetOf(part);
        Expr SetTo(Assignee other) => Checked(SetValue(other.Element, other.Member)!, other, mayBeZero: true);
        var free = together.Where(numbers.ContainsKey).ToList();
        var left = total - Pool.Sum(together.Except(free).Select(SetTo));
        // Shares must add to 1, while multipliers that are all given may have any mean.
        var mustBeMet = free.Count == 0 && !HasMembers;
        if (left.IsConstant && (mustBeMet ? Math.Abs(left.Value) > Rounding : free.Count > 0 && left.Value < 0))
            throw new ModelError(
                Call.Place,
                $"The values given to {Text.Quote(Symbol.Name)} add to {Text.Number(total - left.Value, 7)}; all together must add to {Text.Exact(total)}."
            );
        if (!numbers.TryGetValue(part, out var own))
            return SetTo(part);
        return left * Weight(Pool.Parameter(own)) / Pool.Sum(free.Select(other => Weight(Pool.Parameter(numbers[other]))));
    }

    private Expr Checked(Node node, Assignee part, bool mayBeZero) =>
        Fixed(node, part.Element) is var value && (!value.IsConstant || value.Value > 0 || (mayBeZero && value.Is(0)))
            ? value
            : throw new ModelError(node.Place, $"The values of a {Call.Function.Text} must be positive.");
}

/// <summary>Shares that add to 1 along the last index: gamma variates over their sum.</summary>
internal sealed class Dirichlet(Symbol symbol, Definitions definitions) : Shares(symbol, definitions)
{
    public override bool HasMembers => false;

    protected override IEnumerable<Assignee> Parts => Symbol.Elements.Select(element => new Assignee(Symbol, element));

    public override IEnumerable<Let> Lets() => Symbol.Elements.Select(element => Definitions.Let(Symbol, element));

    public override Expr Value(int element)
    {
        if (Symbol.Groups.Length == 0)
            throw new ModelError(Call.Place, $"Shares need a group to run over, as in 'param {Symbol.Name}[age] ~ dirichlet(2)'.");
        return Scaled(new Assignee(Symbol, element), 1);
    }

    protected override Assignee[] SetOf(Assignee part)
    {
        var count = Symbol.Groups.Length == 0 ? 1 : Symbol.Groups[^1].Labels.Length;
        return [.. Enumerable.Range(part.Element - part.Element % count, count).Select(other => new Assignee(Symbol, other))];
    }

    protected override Parameter Raw(Assignee part, Expr? written)
    {
        var node = Arguments.Match(Call, ["concentration"])[0]!;
        var concentration = Argument(node, part.Element);
        if (concentration is { IsConstant: true, Value: <= 0 })
            throw new ModelError(node.Place, "The concentration must be positive.");
        var name = RawName + Symbol.ElementName(part.Element)[Symbol.Name.Length..];
        var prior = new Law(Family.Gamma, [concentration, Pool.One], Call.Place);
        return new Parameter(name, written ?? concentration, prior, Pool.Zero, Pool.Constant(double.PositiveInfinity), IsTruncated: false);
    }

    protected override Expr Weight(Expr raw) => raw;
}

/// <summary>Seven multipliers with mean 1, of which the date picks one.</summary>
internal sealed class Weekday(Symbol symbol, Definitions definitions) : Shares(symbol, definitions)
{
    // Days are counted from 1970-01-01, a Thursday. The slack keeps a time that rounding has put just before midnight on its day.
    private const double FromMonday = 3 + 1e-7;

    private static readonly string[] Days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

    public override bool HasMembers => true;

    protected override IEnumerable<Assignee> Parts => Symbol.Elements.SelectMany(Week);

    public static ModelError NeedsDates(Place place, Clock clock) =>
        new(place, $"A weekday needs dates. Add a line such as 'time {clock.Unit} from 2020-03-01', or fit data that have dates.");

    public override IEnumerable<Let> Lets() =>
        Parts.Select(part => new Let(
            MemberName(Symbol.Name, part.Element, Days[part.Member]),
            OwnMember(part.Element, part.Member),
            Varies: false
        ));

    public override int MemberAt(Node index) =>
        Array.IndexOf(Days, (index as StringNode)?.Value ?? index.Place.Text) is >= 0 and var day
            ? day
            : throw new ModelError(index.Place, $"The weekdays are {Text.List(Days)}.");

    public override Expr Value(int element)
    {
        var clock = Definitions.Clock;
        if (MembersGiven(element) > Days.Length || (WrittenValue(element, 0) is not null && WrittenValue(element, Days.Length - 1) is null))
            throw new ModelError(Call.Place, "A weekday has seven values, from Monday to Sunday.");
        // Without dates the model can still be checked, and simulated with every multiplier at 1.
        var isGiven = Week(element).Any(day => (SetValue(element, day.Member) ?? WrittenValue(element, day.Member)) is not null);
        if (!clock.IsDated && isGiven && Definitions.Reach.IsKnown)
            throw NeedsDates(Call.Place, clock);
        var days = Clock.DaysIn[clock.Unit] * (Pool.Time - Definitions.Reach.DateLag) + ((clock.Origin ?? 0) % Days.Length + FromMonday);
        var day = days.Apply(Op.Floor);
        var place = day - Days.Length * (day / Pool.Constant(Days.Length)).Apply(Op.Floor);
        return Piecewise.At(place, Week(element).Select(part => Member(element, part.Member)));
    }

    protected override Expr OwnMember(int element, int member) => Scaled(new Assignee(Symbol, element, member), Days.Length);

    protected override Assignee[] SetOf(Assignee part) => Week(part.Element);

    protected override Parameter Raw(Assignee part, Expr? written)
    {
        var node = Arguments.Match(Call, ["sd"])[0]!;
        var sd = Argument(node, part.Element);
        if (sd is { IsConstant: true, Value: <= 0 })
            throw new ModelError(node.Place, "The sd must be positive.");
        var prior = new Law(Family.Normal, [Pool.Zero, sd], Call.Place);
        var name = MemberName(RawName, part.Element, Days[part.Member]);
        return new Parameter(
            name,
            written?.Apply(Op.Log) ?? Pool.Zero,
            prior,
            Pool.Constant(double.NegativeInfinity),
            Pool.Constant(double.PositiveInfinity),
            IsTruncated: false
        );
    }

    protected override Expr Weight(Expr raw) => raw.Apply(Op.Exp);

    private Assignee[] Week(int element) => [.. Enumerable.Range(0, Days.Length).Select(day => new Assignee(Symbol, element, day))];
}
