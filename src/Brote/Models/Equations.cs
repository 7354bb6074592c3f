using System.Text;
using Brote.Data;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>What a model means, written out for a reader.</summary>
internal static class Equations
{
    private const int MaxElements = 4;
    private const int MaxTerms = 12;

    /// <summary>One equation for each compartment; of an indexed one, only the first few.</summary>
    public static List<string> Of(FlatModel bound, Symbols symbols, bool all = false)
    {
        var statements = symbols.OfKind<FlowStatement>().ToDictionary(symbol => symbol.Name, symbol => (FlowStatement)symbol.Declaration);
        var terms = bound
            .Transitions.SelectMany(transition =>
                new[] { (State: transition.From, Sign: "-", transition.Flow), (State: transition.To, Sign: "+", transition.Flow) }
            )
            .ToLookup(term => term.State);
        string Term(Flow flow) =>
            statements[flow.BaseName] is { Indices: [], Rate: { } rate } statement
                ? (statement.Share is { } share ? Factor(share) + " * " : "") + Factor(rate)
                : flow.Name;

        var lines = new List<string>();
        foreach (var symbol in symbols.OfKind<CompartmentStatement>())
        {
            var shown = all || symbol.Count <= MaxElements ? symbol.Count : MaxElements - 1;
            foreach (var element in symbol.Elements.Take(shown))
            {
                var own = terms[symbol.First + element].ToList();
                var right =
                    string.Join(' ', own.Take(all ? own.Count : MaxTerms).Select(term => $"{term.Sign} {Term(bound.Flows[term.Flow])}"))
                    + (own.Count > MaxTerms && !all ? " …" : "");
                var name = symbol.ElementName(element);
                var left = bound.Engine.HasMemory ? $"D^α {name}" : $"d{name}/dt";
                lines.Add($"{left} = {(own.Count == 0 ? "0" : right[0] == '+' ? right[2..] : "-" + right[2..])}");
            }
            if (shown < symbol.Count)
                lines.Add($"… and {symbol.Count - shown} more for {symbol.Name}");
        }
        return lines;
    }

    public static string Describe(FlatModel bound, FlatModel lowered, Symbols symbols)
    {
        var text = new StringBuilder();
        void Section(string title, IEnumerable<string> lines)
        {
            if (lines.ToList() is { Count: > 0 } all)
                text.Append('\n').Append(title).Append('\n').AppendJoin("", all.Select(line => $"  {Text.Printable(line)}\n"));
        }

        IEnumerable<string> Some(IEnumerable<string> lines) =>
            lines.ToList() is var all && all.Count > 24 ? [.. all.Take(20), $"… and {all.Count - 20} more"] : all;
        var point = bound.DefaultPoint();
        var values = new Evaluator(point);
        text.Append("Engine ")
            .Append(OneLine(bound.Engine.Text))
            .Append("; time in ")
            .Append(bound.Clock.Unit)
            .Append('s')
            .Append(bound.Clock.Origin is { } origin ? $" from {Dates.Format(origin)}" : "")
            .Append(".\n");
        Section(bound.Engine.IsDeterministic ? "Equations" : "Equations of the expected change", Of(bound, symbols));
        Section(
            "Flows",
            symbols
                .OfKind<FlowStatement>()
                .Select(symbol => (FlowStatement)symbol.Declaration)
                .Select(flow =>
                    $"{Heading(flow)}: {Show(flow.From)} -> {Show(flow.To)} "
                    + (flow.Wait is null ? $"at {Show(flow.Rate)}" : $"after {Show(flow.Wait)}")
                    + (flow.Share is null ? "" : $" share {Show(flow.Share)}")
                    + (flow.Noise is null ? "" : $" noise {Show(flow.Noise)}")
                    + (flow.Chance is null ? "" : $" chance {Show(flow.Chance)}")
                )
        );
        Section("Moves", symbols.OfKind<MoveStatement>().Select(symbol => Describe((MoveStatement)symbol.Declaration)));
        Section("Stages", Some(Stages(bound, values)));
        Section(
            "Where",
            symbols
                .OfKind<LetStatement>()
                .Select(symbol => $"{Heading(symbol.Declaration)} = {Show(((LetStatement)symbol.Declaration).Value)}")
        );
        Section(
            "At t = 0",
            Some(bound.Compartments.Zip(bound.InitialStates(point), (compartment, size) => $"{compartment.Name} = {Text.Number(size, 8)}"))
        );
        Section(
            "Estimated",
            Some(
                bound
                    .Parameters.Where(parameter => !parameter.IsPart)
                    .Select(
                        (parameter, index) =>
                            $"{parameter.Name} ~ {OneLine(parameter.Prior.Place.Text)}"
                            + (
                                parameter.IsTruncated
                                    ? $" in ({Text.Number(values[parameter.Low])}, {Text.Number(values[parameter.High])})"
                                    : ""
                            )
                            + $", simulated at {Text.Number(point[index])}"
                    )
                    .Concat(JointPriors(symbols))
            )
        );
        Section(
            "Observed",
            symbols
                .OfKind<ObserveStatement>()
                .Select(symbol => (ObserveStatement)symbol.Declaration)
                .Select(observation =>
                    Heading(observation)
                    + (observation.Noise is null ? $" = {Show(observation.Value)}" : $" ~ {Show(observation.Noise)}")
                    + (observation.Bounds is var (low, high) ? $" in ({Show(low)}, {Show(high)})" : "")
                )
        );
        var infection = new Infection(lowered);
        var infected = Enumerable
            .Range(0, lowered.States.Length)
            .Where(state => infection.IsInfected[state])
            .Select(lowered.StateName)
            .Distinct();
        Section("Infected", infection.Exists ? [Text.List(infected, 12)] : []);
        var people = People(lowered);
        var others = bound.Compartments.Select(compartment => compartment.Name).Except(people).ToList();
        Section(
            "Population",
            [
                $"{Text.List(people, 12)}: {Text.Number(lowered.People(point), 8)} at t = 0",
                .. others.Count == 0 ? Array.Empty<string>() : [$"Not counted as people: {Text.List(others, 12)}"],
            ]
        );
        return text.ToString();
    }

    /// <summary>The compartments of the population.</summary>
    public static List<string> People(FlatModel lowered) =>
        [.. Enumerable.Range(0, lowered.States.Length).Where(lowered.IsPerson).Select(lowered.StateName).Distinct()];

    public static string OneLine(string text) =>
        string.Join(
            ' ',
            text.Split('\n')
                .Select(line => line.Contains('"') ? line : line.Split('#')[0])
                .SelectMany(line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
        );

    private static string Describe(MoveStatement move) =>
        $"{Heading(move)}: {Show(move.From)} -> {Show(move.To)} on {Show(move.Time)}"
        + (move.Every is null ? "" : $" every {Show(move.Every)}")
        + (move.Until is null ? "" : $" until {Show(move.Until)}")
        + $" {(move.IsShare ? "share" : "count")} {Show(move.Amount)}";

    private static IEnumerable<string> Stages(FlatModel bound, Evaluator values) =>
        from transition in WaitStages.Mark(bound).Transitions
        where transition.Wait is { Stages: > 0 }
        let law = transition.Wait!.At(values)
        let shape = law.IsValid ? $", with mean {Text.Number(law.Mean)} and sd {Text.Number(Math.Sqrt(law.Variance))}" : ""
        select $"{bound.Flows[transition.Flow].Name}: up to {Text.Count(transition.Wait!.Stages, "stage")}{shape}";

    private static IEnumerable<string> JointPriors(Symbols symbols) =>
        from symbol in symbols.OfKind<ParamStatement>()
        let prior = ((ParamStatement)symbol.Declaration).Prior
        where prior is not null && JointPrior.Names.Contains(prior.Function.Text)
        select $"{Heading(symbol.Declaration)} ~ {Show(prior)}";

    private static string Show(Node? node) => node is null ? "(outside)" : OneLine(node.Place.Text);

    private static string Heading(Declaration declaration) =>
        declaration.Name.Text
        + (
            declaration.Indices.Length == 0
                ? ""
                : $"[{string.Join(", ", declaration.Indices.Select(index => index.Variable == index.Group ? index.Group.Text : $"{index.Variable.Text} in {index.Group.Text}"))}]"
        );

    private static string Factor(Node node) =>
        node is NegationNode or ChainNode { Rest: [{ Operator: not ("*" or "/" or "^") }, ..] } ? $"({Show(node)})" : Show(node);
}
