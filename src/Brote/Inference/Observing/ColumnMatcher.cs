using Brote.Data;
using Brote.Models;

namespace Brote.Inference.Observing;

/// <summary>Finds each observation's values in a file: in a column of its own, or in the rows of a long file that carry its labels.</summary>
internal sealed class ColumnMatcher
{
    private static readonly string[] PlainHeaders =
    [
        "value",
        "values",
        "count",
        "counts",
        "n",
        "y",
        "number",
        "obs",
        "observed",
        "valor",
        "column 2",
    ];

    private readonly DataFile data;
    private readonly Observation[] observations;
    private readonly Dictionary<string, int> chosen = [];
    private readonly Dictionary<(string Name, int Index), int?> groupColumns = [];

    public ColumnMatcher(DataFile data, Observation[] observations)
    {
        (this.data, this.observations) = (data, observations);
        var names = observations.Select(observation => observation.BaseName).Distinct().ToList();
        var choices = data.ChosenColumns();
        foreach (var (name, column) in choices)
        {
            var target =
                name?.Replace(" ", "")
                ?? (
                    names.Count == 1
                        ? (choices.Count == 1 ? names[0] : null)
                        : names.Find(known => Labels.Same(known, data.Table.Names[column]))
                );
            if (target is null)
                throw new InputException(
                    $"Say which observation column {Text.Quote(data.Table.Names[column])} is for: --column NAME=HEADER, with NAME one of {Text.List(observations.Select(o => o.Name))}."
                );
            if (!names.Contains(target) && observations.All(observation => observation.Name.Replace(" ", "") != target))
                throw new InputException(
                    $"--column: the model has no observation {Text.Quote(target)}.{Text.Suggestion(target, names)} It observes {Text.List(names)}."
                );
            chosen[target] = column;
        }
    }

    private Table Table => data.Table;

    public Series Read(Observation observation)
    {
        if (chosen.TryGetValue(observation.Name.Replace(" ", ""), out var column))
            return observation.Indices.Length == 0 ? ReadNamed(observation, column) : data.Reader.Read(column);
        var labels = observation.Indices.Select(index => index.Label).ToArray();
        var siblings = observations.Where(other => other.BaseName == observation.BaseName).ToList();
        if (!chosen.TryGetValue(observation.BaseName, out column))
        {
            var single = observations.All(other => other.BaseName == observation.BaseName);
            string[] spellings =
                labels.Length == 0
                    ? [observation.Name]
                    :
                    [
                        observation.Name,
                        .. "_.-:".Select(mark => string.Join(mark, labels.Prepend(observation.BaseName))),
                        string.Join('_', labels.Append(observation.BaseName)),
                        observation.BaseName + string.Concat(labels),
                        .. single
                            ?
                            [
                                string.Join('_', labels),
                                string.Join('_', observation.Indices.Select(index => $"{index.Group}_{index.Label}")),
                            ]
                            : Array.Empty<string>(),
                    ];
            if (
                spellings
                    .Select(Table.TryFind)
                    .FirstOrDefault(found => found is not null && !data.Reader.Time.Columns.Contains(found.Value)) is
                { } own
            )
                return data.Reader.Read(own);
            column = Table.TryFind(observation.BaseName) ?? SoleColumn(observation) ?? throw Missing(observation);
        }
        var groups = labels.Select(
            (label, index) =>
            {
                if (!groupColumns.TryGetValue((observation.BaseName, index), out var found))
                    groupColumns[(observation.BaseName, index)] = found = GroupColumn(
                        [.. siblings.Select(other => other.Indices[index].Label).Distinct()],
                        observation,
                        index
                    );
                return (found ?? throw Missing(observation), label);
            }
        );
        return ReadNamed(observation, column, [.. groups]);
    }

    private int? GroupColumn(string[] members, Observation observation, int index)
    {
        var found = data.Reader.ColumnOfLabels(members, observation.Indices[index].Group, Taken(observation.BaseName));
        if (
            found is { } column
            && Table.Cells(column).Distinct().Where(cell => cell.Length > 0).ExceptBy(members.Select(Labels.Key), Labels.Key).ToList()
                is { Count: > 0 } others
        )
            Table.Grid.Warnings.Add(
                $"{data.Name}: left out the rows whose {Text.Quote(Table.Names[column])} is {Text.List(others.Select(Text.Quote), 8, "or")}, which the model does not observe."
            );
        return found;
    }

    private IEnumerable<int> Taken(string name) =>
        groupColumns.Where(entry => entry.Key.Name == name).Select(entry => entry.Value).OfType<int>();

    // In a fully long file, a column such as "variable" says which observation a row is.
    private Series ReadNamed(Observation observation, int column, params (int, string)[] groups) =>
        !Labels.Same(Table.Names[column], observation.BaseName) && NameColumn(observation) is { } named
            ? data.Reader.Read(column, [(named, observation.BaseName), .. groups])
            : data.Reader.Read(column, groups);

    private int? NameColumn(Observation observation) => data.Reader.ColumnOfLabels([observation.BaseName], null, []);

    // The only column of numbers serves, unless its header says that it holds something else.
    private int? SoleColumn(Observation observation)
    {
        var groupNames = observation.Indices.Select(index => Text.Fold(index.Group)).ToList();
        if (data.Reader.ValueColumns.Where(column => !groupNames.Contains(Text.Fold(Table.Names[column]))).ToList() is not [var only])
            return null;
        var header = Text.Fold(Table.Names[only]);
        var alone = observations.All(other => other.BaseName == observation.BaseName);
        return
            NameColumn(observation) is not null
            || (
                alone
                && (
                    PlainHeaders.Contains(header)
                    || $" {header} ".Contains($" {Text.Fold(observation.BaseName)} ", StringComparison.Ordinal)
                )
            )
            ? only
            : null;
    }

    private InputException Missing(Observation observation)
    {
        var example = data.Reader.ValueColumns.Select(column => Table.Names[column]).FirstOrDefault("HEADER");
        var ways = observation.Indices is [var (group, label), ..]
            ? $" Give each member a column, such as {Text.Quote($"{observation.BaseName}_{label}")}, or use a long file whose column {Text.Quote(group)} holds every member."
            : "";
        return new InputException(
            $"{data.Name} has no column for the observation {Text.Quote(observation.Name)}.{Text.Suggestion(observation.Name, Table.Names)}{ways} "
                + $"Its columns are {Text.List(Table.Names.Select(Text.Quote), 20)}. Choose one with, for example, --column {Text.Quote($"{observation.Name}={example}")}."
        );
    }
}
