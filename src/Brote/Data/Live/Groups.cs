using System.Text.Json.Nodes;
using Brote.Work;

namespace Brote.Data;

/// <summary>The result for the rows that share one label.</summary>
/// <typeparam name="T">What was computed.</typeparam>
public sealed class Group<T>
    where T : class
{
    internal Group(string label, T? result, string? error)
    {
        Label = label;
        Result = result;
        Error = error;
    }

    /// <summary>The label, as the file writes it.</summary>
    public string Label { get; }

    /// <summary>Null if it could not be computed.</summary>
    public T? Result { get; }

    /// <summary>Why it could not.</summary>
    public string? Error { get; }

    /// <summary>Its rows end well before those of other groups, so its result is not about the present.</summary>
    public bool EndsEarly { get; internal set; }
}

/// <summary>One result for each value of a column, such as each region. A group that fails does not stop the others.</summary>
/// <typeparam name="T">What was computed.</typeparam>
public sealed class Groups<T>
    where T : class
{
    private const int MaxGroups = 10_000;

    private readonly Description description;

    internal Groups(DataFile data, string header, Func<DataFile, T> compute, Description description, Scheduler scheduler)
    {
        this.description = description;
        var table = data.Table;
        var column = table.Find(header);
        Header = table.Names[column];
        if (data.Reader.Time.Columns.Contains(column) || column == data.Reader.Publications?.Column)
            throw new InputException($"--each {Text.Quote(Header)} names a column of times. Name one of labels, such as regions or ages.");
        var timed = table.Rows.Where((_, row) => !double.IsNaN(data.Reader.Times[row])).Select(row => row[column]).ToHashSet();
        var parts = table.Rows.Where(row => timed.Contains(row[column])).GroupBy(row => row[column]).ToList();
        if (parts.Count > MaxGroups)
            throw new InputException(
                $"--each {Text.Quote(Header)} would make {Text.Count(parts.Count)} groups, and the limit is {Text.Count(MaxGroups)}."
            );
        var groups = new Group<T>[parts.Count];
        var errors = new BroteException?[parts.Count];
        var finished = 0;
        void Compute(int index)
        {
            var label = parts[index].Key;
            try
            {
                groups[index] = new(label, compute(new DataFile(table.Subset(column, [.. parts[index]]), data.Options)), null);
            }
            catch (BroteException error)
            {
                errors[index] = error;
                groups[index] = new(label, null, error.CommandLineMessage);
            }
            scheduler.Progress?.Invoke($"Each {Header}", (double)Interlocked.Increment(ref finished) / parts.Count);
        }
        Workers.For(parts.Count, scheduler.Threads, Compute, scheduler.Cancellation);
        if (!errors.Contains(null))
            throw errors[0]!;
        MarkEarlyEnds(groups);
        // Labels break ties, so that the order of the file's rows does not matter.
        All =
        [
            .. groups
                .OrderBy(group => group.EndsEarly || group.Result is null)
                .ThenByDescending(group => group.Result is { } result ? description.Rank(result) : double.NaN)
                .ThenBy(group => group.Label, StringComparer.Ordinal),
        ];
        Warnings = [.. data.Warnings.Union(Gathered())];
    }

    /// <summary>The column's header.</summary>
    public string Header { get; }

    /// <summary>The groups, with the one that most needs attention first and those that failed last.</summary>
    public IReadOnlyList<Group<T>> All { get; }

    /// <summary>The groups' warnings and errors, each with the labels that it concerns.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>What the command prints with <c>--each</c> and <c>--json</c>.</summary>
    public string ToJson()
    {
        var documents = All.Select(group =>
                group.Result is { } result
                    ? JsonNode.Parse(description.Json(result))!.AsObject()
                    : new JsonObject { ["error"] = group.Error }
            )
            .ToList();
        var rows = documents.ConvertAll(document =>
            description.Table is { } name && document[name] is JsonArray list && document.Remove(name)
                ? list.Select(row => row!.DeepClone().AsObject()).ToList()
                : []
        );
        var isTaken = documents.Concat(rows.SelectMany(own => own.Take(1))).Any(entry => entry.ContainsKey(Header));
        var key = isTaken ? "group" : Header;
        foreach (var (index, group) in All.Index())
        {
            foreach (var entry in rows[index].Append(documents[index]))
                entry.Insert(0, key, group.Label);
            if (group.EndsEarly)
                documents[index]["ends_early"] = true;
        }
        var whole = new JsonObject { ["each"] = key, ["groups"] = new JsonArray([.. documents]) };
        if (description.Table is { } table)
            whole[table] = new JsonArray([.. rows.SelectMany(own => own)]);
        whole["warnings"] = new JsonArray([.. Warnings.Select(warning => JsonValue.Create(warning))]);
        return Json.Write(whole);
    }

    private void MarkEarlyEnds(Group<T>[] groups)
    {
        if (description.LastRow is not { } lastRow)
            return;
        var computed = Array.FindAll(groups, group => group.Result is not null);
        var now = computed.Max(group => lastRow(group.Result!).Time);
        foreach (var group in computed)
        {
            var (time, interval) = lastRow(group.Result!);
            group.EndsEarly = Staleness.EndsEarly(time, interval, now);
        }
    }

    private IEnumerable<string> Gathered()
    {
        IEnumerable<string> Of(Group<T> group) => group.Result is { } result ? description.Warnings(result) : [$"No result. {group.Error}"];
        return All.SelectMany(group => Of(group).Select(warning => (warning, group.Label)))
            .GroupBy(pair => pair.warning, pair => pair.Label)
            .Select(same => same.Count() == All.Count ? same.Key : $"{Text.List(same.Select(Text.Quote), 5)}: {same.Key}");
    }

    /// <summary>What is needed of a result.</summary>
    /// <param name="Rank">Higher comes first.</param>
    /// <param name="Warnings">Its warnings.</param>
    /// <param name="Json">Its document.</param>
    /// <param name="Table">The list in that document whose rows are joined into one table, if any.</param>
    internal sealed record Description(Func<T, double> Rank, Func<T, IEnumerable<string>> Warnings, Func<T, string> Json, string? Table)
    {
        /// <summary>For results that are about the present: the last row's time, and the time between rows.</summary>
        public Func<T, (double Time, double Interval)>? LastRow { get; init; }
    }
}
