using Brote.Data;
using Brote.Distributions;

namespace Brote.Models;

/// <summary>Finds each observation's values in a file: in a column of its own, or in the rows of a long file that carry its labels.</summary>
/// <param name="file">The file.</param>
/// <param name="observations">The observations that it holds.</param>
/// <param name="chosen">The user's choices of columns, by observation.</param>
/// <param name="countsRows">The file has a row for each case.</param>
internal sealed class ColumnMatcher(SeriesReader file, Observation[] observations, Dictionary<string, ColumnChoice> chosen, bool countsRows)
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

    // Finding a column needs only names.
    private static readonly Law NoLaw = new(Family.Fixed, [], default);

    private readonly Dictionary<(string Name, int Index), int?> groupColumns = [];

    public SeriesReader File => file;

    public Observation[] Observations => observations;

    private Table Table => file.Table;

    private bool TakesAnyHeader { get; init; }

    private bool IsNameRequired { get; init; }

    private bool HasOneName => !IsNameRequired && observations.All(other => other.BaseName == observations[0].BaseName);

    /// <summary>A header or a label of the file has the observation's name.</summary>
    public bool Names(Observation observation) =>
        OwnColumn(observation) is not null
        || Table.TryFind(observation.BaseName) is not null
        || (NameColumn(observation) is not null && SoleColumn(observation) is not null);

    /// <summary>One label's values of something that is not an observation, found in the same ways. Null if the file has none of the labels.</summary>
    /// <param name="file">The file.</param>
    /// <param name="name">A header, or what headers are made from.</param>
    /// <param name="indices">The groups and the member of each.</param>
    /// <param name="isChosen">The user gave the name as a header, so no other column can stand in for it.</param>
    /// <param name="absent">What a missing row means.</param>
    public static Series? ReadNamed(SeriesReader file, string name, Scope[] indices, bool isChosen, AbsentRows? absent)
    {
        // The file may be divided by only some of the groups. The innermost are tried first.
        Scope[][] choices = indices.Length > 1 ? [indices, .. indices.Reverse().Select(index => new[] { index })] : [indices];
        foreach (var groups in choices.Where(groups => groups.Length > 0))
        {
            Observation Member(IEnumerable<int> positions)
            {
                (string Group, string Label)[] labels =
                [
                    .. groups.Zip(positions, (index, position) => (index.Group.Name, index.Group.Labels[position])),
                ];
                return new($"{name}[{string.Join(',', labels.Select(label => label.Label))}]", name, labels, NoLaw);
            }

            var own = Member(groups.Select(index => index.Position));
            var peers = groups
                .Index()
                .SelectMany(varied =>
                    Enumerable
                        .Range(0, varied.Item.Group.Labels.Length)
                        .Select(position => Member(groups.Select((index, at) => at == varied.Index ? position : index.Position)))
                );
            var matcher = new ColumnMatcher(file, [.. peers], [], countsRows: false)
            {
                IsNameRequired = isChosen,
                TakesAnyHeader = !isChosen,
            };
            var isDivided =
                matcher.Observations.Any(peer => matcher.OwnColumn(peer) is not null)
                || groups.Select((_, at) => matcher.GroupColumn(own, at)).All(column => column is not null);
            var isNamedInRows = groups.Any(index => HasAnyLabel(file, index.Group));
            if (isDivided && matcher.CanRead(own))
                return matcher.Read(own, absent);
            if (isDivided || (isNamedInRows && groups.Length == 1))
                throw new InputException(
                    $"{file.Name} has values for only some of {Text.List(groups.Select(index => Text.Quote(index.Group.Name)))}. Give each of {Text.List(groups.SelectMany(index => index.Group.Labels).Select(Text.Quote), 12)} a column, or rows that carry its label."
                );
        }
        return !isChosen && file.Table.TryFind(name) is { } column ? file.Read(new ValueSource(column), [], absent) : null;
    }

    public Series Read(Observation observation, AbsentRows? absent)
    {
        if (chosen.TryGetValue(observation.Name.Replace(" ", ""), out var choice))
            return file.Read(choice.Source, observation.Indices.Length == 0 ? RowsNamed(observation, choice.Source) : [], absent);
        var source = chosen.GetValueOrDefault(observation.BaseName)?.Source ?? (countsRows ? CountedRows(observation) : null);
        if (source is null && OwnColumn(observation) is { } own)
            return file.Read(new ValueSource(own), [], absent);
        source ??= new ValueSource(Table.TryFind(observation.BaseName) ?? SoleColumn(observation) ?? throw Missing(observation));
        var groups = observation.Indices.Select(
            (index, at) => new RowGroup(GroupColumn(observation, at) ?? throw Missing(observation), index.Label)
        );
        return file.Read(source, [.. RowsNamed(observation, source), .. groups], absent);
    }

    // Labels that are numbers may be any column's values.
    private static bool HasAnyLabel(SeriesReader file, Group group)
    {
        var keys = group.Labels.Where(label => !NumberText.Read(label).IsNumber).Select(Labels.Key).ToHashSet();
        return keys.Count > 0
            && file.Table.Columns.Any(column => file.Table.Cells(column).Distinct().Any(cell => keys.Contains(Labels.Key(cell))));
    }

    private bool CanRead(Observation observation) =>
        OwnColumn(observation) is not null
        || observation.Indices.Select((_, at) => GroupColumn(observation, at)).All(column => column is not null);

    private ValueSource CountedRows(Observation observation) =>
        HasOneName || NameColumn(observation) is not null
            ? ValueSource.RowCount
            : throw new InputException(
                $"--count gives one series from {file.Name}, but the model observes {Text.List(observations.Select(other => other.BaseName).Distinct())}. "
                    + "Give the others in files of their own, or add a column that names each row's observation."
            );

    private int? OwnColumn(Observation observation)
    {
        var labels = Array.ConvertAll(observation.Indices, index => index.Label);
        List<string> spellings = [observation.Name];
        if (labels.Length > 0)
        {
            spellings.AddRange("_.-:".Select(mark => string.Join(mark, labels.Prepend(observation.BaseName))));
            spellings.AddRange(string.Join('_', labels.Append(observation.BaseName)), observation.BaseName + string.Concat(labels));
        }
        if (labels.Length > 0 && HasOneName)
            spellings.AddRange(
                string.Join('_', labels),
                string.Join('_', observation.Indices.Select(index => $"{index.Group}_{index.Label}"))
            );
        return spellings.Select(Table.TryFind).FirstOrDefault(found => found is not null && !file.Time.Columns.Contains(found.Value));
    }

    private int? GroupColumn(Observation observation, int index)
    {
        if (groupColumns.TryGetValue((observation.BaseName, index), out var known))
            return known;
        var members = observations
            .Where(other => other.BaseName == observation.BaseName)
            .Select(other => other.Indices[index].Label)
            .Distinct();
        return groupColumns[(observation.BaseName, index)] = GroupColumn([.. members], observation, index);
    }

    private int? GroupColumn(string[] members, Observation observation, int index)
    {
        var found = file.ColumnOfLabels(members, observation.Indices[index].Group, Taken(observation.BaseName));
        // In a list of cases, a member may have had none.
        if (
            found is null
            && countsRows
            && Table.TryFind(observation.Indices[index].Group) is { } named
            && Table.Cells(named).Distinct().All(cell => Table.IsMissing(cell) || members.Any(member => Labels.Same(member, cell)))
        )
            found = named;
        if (
            found is { } column
            && Table.Cells(column).Distinct().Where(cell => cell.Length > 0).ExceptBy(members.Select(Labels.Key), Labels.Key).ToList()
                is { Count: > 0 } others
        )
            Table.Grid.Log.Warn(
                $"{file.Name}: left out the rows whose {Text.Quote(Table.Names[column])} is {Text.List(others.Select(Text.Quote), 8, "or")}, which the model does not observe."
            );
        return found;
    }

    private IEnumerable<int> Taken(string name) =>
        groupColumns.Where(entry => entry.Key.Name == name).Select(entry => entry.Value).OfType<int>();

    // In a fully long file, a column such as "variable" says which observation a row is.
    private RowGroup[] RowsNamed(Observation observation, ValueSource source) =>
        !Labels.Same(source.Name(Table), observation.BaseName) && NameColumn(observation) is { } named
            ? [new RowGroup(named, observation.BaseName)]
            : [];

    private int? NameColumn(Observation observation) => file.ColumnOfLabels([observation.BaseName], null, []);

    // The only column of numbers serves, unless its header says that it holds something else.
    private int? SoleColumn(Observation observation)
    {
        var groupNames = observation.Indices.Select(index => Text.Fold(index.Group)).ToList();
        if (file.Roles.Values.Where(column => !groupNames.Contains(Text.Fold(Table.Names[column]))).ToList() is not [var only])
            return null;
        if (TakesAnyHeader)
            return only;
        var header = Text.Fold(Table.Names[only]);

        return
            NameColumn(observation) is not null
            || (
                HasOneName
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
        if (!countsRows && file.Roles.AreRowsCases)
            return RepeatedTimes.RowsAreCases(file);
        if (countsRows)
            return new InputException(
                $"{file.Name} has no column whose labels are the members of {Text.List(observation.Indices.Select(index => Text.Quote(index.Group)))}, "
                    + $"so its rows cannot be counted for {Text.Quote(observation.Name)}. Its columns are {Table.ColumnList}"
            );
        var example = file.Roles.Values.Select(column => Table.Names[column]).FirstOrDefault("HEADER");
        var ways = observation.Indices is [var (group, label), ..]
            ? $" Give each member a column, such as {Text.Quote($"{observation.BaseName}_{label}")}, or use a long file whose column {Text.Quote(group)} holds every member."
            : "";
        return new InputException(
            $"{file.Name} has no column for the observation {Text.Quote(observation.Name)}.{Text.Suggestion(observation.Name, Table.Names)}{ways} "
                + $"Its columns are {Table.ColumnList} Choose one with, for example, --column {Text.Quote($"{observation.Name}={example}")}."
        );
    }
}
