namespace Brote.Data;

/// <summary>Finds the columns of a line list: by their names, or else by which column refers to which.</summary>
internal static class LineListColumns
{
    private const double LargeMajority = 0.9;

    private static readonly string[] InfectorNames = Words.Of(
        "infector infector_id infected_by source source_case source_id parent infectador infectado_por contagiado_por fuente caso_fuente caso_índice "
            + "fonte infetado_por infecté_par contaminé_par infecteur contaminateur cas_source infiziert_von angesteckt_von quelle infektionsquelle infettato_da contagiato_da besmet_door bron"
    );
    private static readonly string[] RecoveryNames = Words.Of(
        "recovery recovered removal removed recuperación fecha_de_recuperación recuperação data_de_recuperação guérison genesung guarigione herstel"
    );

    public static bool AreNamedIn(Header header) =>
        header.Names.Any(name => Words.IsOneOf(name, ColumnRoles.IdNames)) && header.Names.Any(name => Words.IsOneOf(name, InfectorNames));

    public static int? Recovery(Table table) => table.FirstNamed(RecoveryNames);

    public static (int Id, int Infector) Links(Table table, LineListOptions options)
    {
        var id = options.IdColumn is { } idHeader ? table.Find(idHeader) : table.FirstNamed(ColumnRoles.IdNames);
        var infector = options.InfectorColumn is { } infectorHeader ? table.Find(infectorHeader) : table.FirstNamed(InfectorNames);
        if (id is not null && infector is not null)
            return (id.Value, infector.Value);
        var pairs = (id is null ? table.Columns : [id.Value])
            .SelectMany(names => (infector is null ? table.Columns : [infector.Value]).Select(refers => (Id: names, Infector: refers)))
            .Where(pair => pair.Id != pair.Infector && RefersTo(table, pair.Infector, pair.Id))
            .ToList();
        if (pairs is not [var only])
            throw new InputException(
                $"{table.Grid.Name} has no column called {(id is null ? "'id'. Name it with --id-column" : "'infector'. Name it with --infector-column")}; the columns are {table.ColumnList}"
            );
        table.Grid.Log.Warn(
            $"{table.Grid.Name}: took {Text.Quote(table.Names[only.Id])} for the cases and {Text.Quote(table.Names[only.Infector])} for their infectors. "
                + "--id-column and --infector-column choose others."
        );
        return only;
    }

    /// <summary>Of several dates, the one nearest to infection, if the names tell which that is.</summary>
    public static int? FirstEvent(Table table, params int[] taken)
    {
        if (table.FirstNamed("infected", "infection time", "time of infection") is { } named)
            return named;
        var dated = table
            .Columns.Except(taken)
            .Where(column =>
                table.Kind(column) == CellKind.Date || (table.Kind(column) == CellKind.Number && NumberedDates.IsSerial(table, column))
            )
            .Where(column => !EventWords.IsBirth(table.Names[column]) && column != Recovery(table))
            .ToList();
        if (dated.Count < 2)
            return dated.Count == 1 ? dated[0] : null;
        var ranked = dated.FindAll(column => EventWords.Rank(table.Names[column]) is not null);
        if (ranked.Count == 0)
            return null;
        var chosen = ranked.MinBy(column => EventWords.Rank(table.Names[column]));
        table.Grid.Log.Warn(
            $"{table.Grid.Name} has several columns of dates; cases are timed by {Text.Quote(table.Names[chosen])}. Choose another with --time-column."
        );
        return chosen;
    }

    // Infectors are other cases. The first has none, and few are listed after those they infect, which sets them apart from ages or households.
    private static bool RefersTo(Table table, int infector, int id)
    {
        if (table.Kind(id) is CellKind.Date or CellKind.Missing)
            return false;
        var rowOf = new Dictionary<string, int>();
        var rows = table.Rows.FindAll(row => row.Cells.Count(cell => cell.Length > 0) > 1);
        if (!rows.Index().All(row => rowOf.TryAdd(row.Item[id], row.Index)))
            return false;
        var linked = rows.Index().Where(row => !table.IsMissing(row.Item[infector])).ToList();
        var earlier = linked.Count(row => rowOf.GetValueOrDefault(row.Item[infector], int.MaxValue) < row.Index);
        return linked.Count > 1
            && linked.Count < rows.Count
            && earlier >= LargeMajority * linked.Count
            && linked.TrueForAll(row => row.Item[infector] != row.Item[id]);
    }
}
