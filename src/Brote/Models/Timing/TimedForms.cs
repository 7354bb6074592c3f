using Brote.Data;
using Brote.Distributions;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Binds the calls that follow a file or a list through time, and the delays of counts.</summary>
internal sealed class TimedForms(Definitions definitions, ModelFiles files, string folder)
{
    private const double Rounding = 1e-9;

    private readonly Dictionary<string, DataFile> opened = [];
    private readonly Dictionary<(string Key, string As, double Lag), (Expr Value, SeriesSpan Span)> bound = [];
    private readonly List<string> headers = [];
    private string? observation;

    public List<SeriesSpan> Spans { get; } = [];

    public List<Delay> Delays { get; } = [];

    public List<(Expr[] Times, Place Place)> Ascending { get; } = [];

    /// <summary>Where the model first asks for the day of the year, if it does.</summary>
    public Place? CalendarUse { get; private set; }

    /// <summary>The name of what is being bound.</summary>
    public string Subject { get; set; } = "";

    private ExprPool Pool => definitions.Pool;

    private ExpressionBinder Binder => definitions.Binder;

    public static ModelError NeedsCalendar(Place place, Clock clock) =>
        new(place, $"day_of_year needs dates. Add a line such as 'time {clock.Unit} from 2020-03-01', or fit data that have dates.");

    /// <summary>The days since New Year, in years of equal length, so that a season has no jump after a leap year.</summary>
    public Expr DayOfYear(Place place, Expr time)
    {
        const double MeanYear = 365.2425;
        var clock = definitions.Clock;
        // Without dates the model can still be checked.
        if (!clock.IsDated && definitions.Reach.IsKnown)
            throw NeedsCalendar(place, clock);
        CalendarUse ??= place;
        var days = Clock.DaysIn[clock.Unit] * time + (clock.Origin ?? 0) % MeanYear;
        return days - MeanYear * (days / Pool.Constant(MeanYear)).Apply(Op.Floor);
    }

    /// <summary>Binds an observation's line, in which alone <c>column</c> has a meaning.</summary>
    public Observation InObservation(string name, Func<Observation> bind)
    {
        observation = name;
        headers.Clear();
        try
        {
            var result = bind();
            return result with { Columns = [.. headers.Distinct()] };
        }
        finally
        {
            observation = null;
        }
    }

    public Expr Column(CallNode call)
    {
        var node = Arguments.Match(call, ["header"])[0]!;
        var header = (node as StringNode)?.Value ?? throw new ModelError(node.Place, "Put the column's header in quotes.");
        if (observation is null)
            throw new ModelError(
                call.Place,
                "column(…) reads the row of an observation, so it belongs in an 'observe' line. Elsewhere use series(…)."
            );
        headers.Add(header);
        // Without data it is unknown, but still something that changes from row to row.
        if (definitions.Reach.Columns?.GetValueOrDefault((observation, header)) is not { Ends.Length: > 0 } column)
            return Piecewise.Hold([0], [Pool.Constant(double.NaN), Pool.Constant(double.NaN)]);
        return Piecewise.Hold(
            [.. column.Ends.Select(end => end + Rounding * Math.Max(1, end))],
            [.. column.Values.Append(column.Values[^1]).Select(Pool.Constant)]
        );
    }

    public Expr Series(CallNode call, Scope? scope)
    {
        var file = new SeriesFile(call);
        var shape = EngineArguments.Word(file["as"], "hold", "line", "rate");
        var lag = file["lag"] is { } node ? Lag(node, scope) : 0;
        var indices = Indices(scope);
        var key = string.Join('|', [file.Key, Subject, .. indices.Select(index => index.Group.Labels[index.Position])]);
        if (!bound.TryGetValue((key, shape, lag), out var series))
            bound[(key, shape, lag)] = series = Follow(call, file.Path, Rows(call, file, key, indices), shape, lag);
        Spans.Add(series.Span);
        return series.Value;
    }

    public Expr Interpolate(CallNode call, Scope? scope)
    {
        var given = Arguments.Match(call, ["times", "values", "as"], required: 2);
        var times = Listed(given[0]!, scope);
        var values = Listed(given[1]!, scope);
        var isLine = EngineArguments.Word(given[2], "hold", "line") == "line";
        if (times.Length != values.Length || times.Length == 0)
            throw new ModelError(
                call.Place,
                $"There are {Text.Count(times.Length, "time")} and {Text.Count(values.Length, "value")}. Give one value for each time."
            );
        double[] knots = [.. times.Where(time => time.IsConstant).Select(time => time.Value)];
        if (!knots.All(double.IsFinite) || knots.Zip(knots.Skip(1)).Any(pair => !(pair.First < pair.Second)))
            throw new ModelError(given[0]!.Place, "The times must be finite, and each must be later than the one before.");
        if (knots.Length == times.Length)
            return isLine ? Piecewise.Line(knots, values) : Piecewise.Hold(knots[1..], values);
        // Estimated times need comparisons of their own, across which the engines carry derivatives.
        Ascending.Add((times, given[0]!.Place));
        var result = values[0];
        for (var next = 1; next < times.Length; next++)
            result = isLine
                ? Binder.Ramp(times[next - 1], times[next], values[next - 1], values[next], result)
                : Binder.Step(times[next], result, values[next]);
        return result;
    }

    /// <summary>The number of a new delay of these flows.</summary>
    public int Delay(int[] flows, Node after, Scope? scope)
    {
        Expr Bind(Node node) =>
            Binder.Bind(node, scope) is var value && value.HasOnly(Uses.Fixed)
                ? value
                : throw new ModelError(node.Place, "A delay can use numbers and parameters, but nothing that changes over time.");
        var terms = new List<Law>();
        Atom[] table = [new(0, 1)];
        foreach (var node in Addends(after))
        {
            if (node is CallNode { Function.Text: "table" } call)
                table = Convolve(table, Probabilities(call));
            else if (node is CallNode law && !ExpressionBinder.IsFunction(law.Function.Text))
                terms.Add(Laws.Bind(law, LawUse.Wait, Bind));
            else
                terms.Add(new Law(Family.Fixed, [Bind(node)], node.Place));
        }
        Delays.Add(new Delay(flows, new DelayLaw([.. terms], table, after.Place)));
        return Delays.Count - 1;
    }

    private static IEnumerable<Node> Addends(Node node)
    {
        static bool IsRandom(Node part) =>
            part.Descendants.Any(inner => inner is CallNode call && (Laws.Knows(call.Function.Text) || call.Function.Text == "table"));
        if (node is CallNode || !IsRandom(node))
            return [node];
        if (node is ChainNode sum && sum.Rest.All(next => next.Operator == "+"))
            return node.Children.SelectMany(Addends);
        throw new ModelError(node.Place, "The parts of a delay can only be added. Taking one away could make the delay negative.");
    }

    private static Atom[] Convolve(Atom[] first, Atom[] second) =>
        [
            .. first
                .SelectMany(a => second.Select(b => new Atom(a.Time + b.Time, a.Probability * b.Probability)))
                .GroupBy(atom => atom.Time)
                .Select(same => new Atom(same.Key, same.Sum(atom => atom.Probability))),
        ];

    private static Scope[] Indices(Scope? scope) => scope is null ? [] : [.. Indices(scope.Outer), scope];

    private Atom[] Probabilities(CallNode call)
    {
        var given = Arguments
            .Match(call, ["file", "sheet"], required: 1)
            .Select(node => node is null ? null : (node as StringNode)?.Value ?? throw new ModelError(node.Place, "Put this in quotes."))
            .ToArray();
        double[] Read()
        {
            var grid = new Grid(InputFile.Open(Path.Combine(folder, given[0]!), sheet: given[1]), given[1]);
            var rows = DelayTable.Read(grid);
            var total = rows.Sum(row => row.Probability);
            files.Warnings.AddRange(grid.Warnings);
            return total > 0
                ? [.. rows.SelectMany(row => new[] { row.Day, row.Probability / total })]
                : throw new InputException($"{grid.Name}: every probability is 0.");
        }

        return [.. Stored(call, $"delay|{given[0]}|{given[1]}", Read).Chunk(2).Select(pair => new Atom(pair[0], pair[^1]))];
    }

    private double[] Stored(CallNode call, string key, Func<double[]> read)
    {
        try
        {
            return files.Numbers(key, read);
        }
        catch (InputException error)
        {
            throw new ModelError(call.Place, SeriesFile.InOwnWords(error.CommandLineMessage));
        }
    }

    private SeriesRows Rows(CallNode call, SeriesFile file, string key, Scope[] indices)
    {
        double[] Read()
        {
            if (!opened.TryGetValue(file.Key, out var data))
                opened[file.Key] = data = file.Open(folder);
            var warnings = new List<string>();
            var rows = file.Read(data, Subject, indices, definitions.Clock, warnings);
            files.Warnings.AddRange(warnings.Select(SeriesFile.InOwnWords).Except(files.Warnings).ToList());
            return rows.Pack();
        }

        return SeriesRows.Unpack(Stored(call, key, Read));
    }

    private double Lag(Node node, Scope? scope) =>
        Binder.Bind(node, scope) is { IsConstant: true } lag && double.IsFinite(lag.Value)
            ? lag.Value
            : throw new ModelError(node.Place, "The lag must be a fixed number. It cannot be estimated.");

    private (Expr Value, SeriesSpan Span) Follow(CallNode call, string path, SeriesRows rows, string shape, double lag)
    {
        var clock = definitions.Clock;
        if (rows.IsDated && !clock.IsDated)
            throw new ModelError(
                call.Place,
                $"{path} has dates, so the model must say when t = 0 is. Add a line such as 'time {clock.Unit} from {Dates.Format(rows.Times[0])}'."
            );
        double[] InModelTime(double[] written) => Array.ConvertAll(written, time => (rows.IsDated ? clock.TimeOf(time) : time) + lag);
        var times = InModelTime(rows.Times);
        var starts = InModelTime(rows.Starts);
        var ends = InModelTime(rows.Ends);
        var span = new SeriesSpan(call.Place, Path.GetFileName(path), starts[0], shape == "rate" ? ends[^1] : times[^1], shape == "rate");
        if (ends[^1] < 0)
            throw new ModelError(
                call.Place,
                $"{span.File} does not cover the model's times: it ends at {clock.Label(span.Last)}, before the model starts at {clock.Label(0)}. Check its times and the model's 'time' line."
            );
        var values = Array.ConvertAll(rows.Values, Pool.Constant);
        if (shape != "rate")
            return (shape == "line" ? Piecewise.Line(times, values) : Piecewise.Hold(times[1..], values), span);
        for (var row = 1; row < starts.Length; row++)
        {
            if (starts[row] - ends[row - 1] > Data.Series.Slack * (ends[row] - starts[row]))
                throw new ModelError(
                    call.Place,
                    $"{span.File} has no count from {clock.Label(ends[row - 1] - lag)} to {clock.Label(starts[row] - lag)}. Add 'absent = zero' if there were none, or 'absent = carried' if the next row holds them. A cell such as NA needs a number."
                );
        }
        var rates = rows.Values.Select((count, row) => Pool.Constant(count / (ends[row] - starts[row])));
        return (Piecewise.Hold(starts, [Pool.Zero, .. rates]), span);
    }

    // A list in brackets, or every element of something with one index.
    private Expr[] Listed(Node node, Scope? scope)
    {
        var items = node is ListNode list
            ? [.. list.Items.Select(item => Binder.Bind(item, scope))]
            : Binder.AlongLastIndex(node, scope)
                ?? throw new ModelError(
                    node.Place,
                    "Give a list such as [0, 45, 92], or the name of an indexed parameter without its last index."
                );
        return items.All(item => item.HasOnly(Uses.Fixed))
            ? items
            : throw new ModelError(node.Place, "These can be numbers, dates or parameters, but nothing that changes over time.");
    }
}
