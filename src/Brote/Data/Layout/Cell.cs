using System.Globalization;

namespace Brote.Data;

internal enum CellKind
{
    Missing,
    Number,
    Date,
    Text,
}

internal static class Cell
{
    /// <summary>Stands for a formula whose value was never saved.</summary>
    public const string UnsavedFormula = "#FORMULA!";

    /// <summary>Stands for a value of a type that cannot be read.</summary>
    public const string Unreadable = "#UNREADABLE!";

    private static readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> MissingMarks = new HashSet<string>(
        [
            "NA",
            "N/A",
            "N.A.",
            "#N/A",
            "#N/D",
            "#NV",
            "<NA>",
            "NaN",
            "null",
            "none",
            "ND",
            "N.D.",
            "N/D",
            "X",
            ".",
            "..",
            "...",
            "…",
            ":",
            "-",
            "--",
            "–",
            "—",
            "\\N",
        ],
        StringComparer.OrdinalIgnoreCase
    ).GetAlternateLookup<ReadOnlySpan<char>>();

    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell.IsEmpty || (cell.Length <= 4 && !char.IsAsciiDigit(cell[0]) && MissingMarks.Contains(cell));

    /// <summary>Nothing, or a dash.</summary>
    public static bool IsBlank(ReadOnlySpan<char> cell) => cell is "" or "-" or "--" or "–" or "—";

    /// <summary>A spreadsheet's error, in any language: #DIV/0!, #¡REF!, #N/A.</summary>
    public static bool IsError(ReadOnlySpan<char> cell) =>
        cell is ['#', not ' ', ..]
        && ((cell is [.., '!' or '?'] && cell.Length <= 12 && !cell.ContainsAnyInRange('a', 'z')) || IsMissing(cell));

    /// <summary>A mark in the place of a number that is withheld or could not be worked out: &lt;5, *, #DIV/0!.</summary>
    public static bool StandsForNumber(ReadOnlySpan<char> cell) =>
        IsError(cell)
        || !cell.ContainsAnyExcept('*')
        || (cell is ['<' or '≤' or '>' or '≥', .. var bound] && NumberText.Read(bound.TrimStart("= ")).IsNumber);

    /// <summary>A value from a typed file, in a form that cannot be misread.</summary>
    public static string Spell(object? value) =>
        value switch
        {
            double number => Unambiguous(Text.Exact(number)),
            float or decimal => Unambiguous(Convert.ToString(value, CultureInfo.InvariantCulture)!),
            DateTime moment => Dates.Format(Dates.ToDays(moment))
                + (moment.Kind == DateTimeKind.Utc && moment.TimeOfDay.Ticks > 0 ? "Z" : ""),
            DateTimeOffset moment => Spell(moment.DateTime),
            DateOnly date => Spell(date.ToDateTime(TimeOnly.MinValue)),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)?.Trim() ?? "",
        };

    /// <summary>A fourth decimal shows that the point in 1.234 does not group thousands.</summary>
    public static string Unambiguous(string number) =>
        number is [.., '.', _, _, _] && NumberText.Read(number).IsAmbiguous ? number + "0" : number;

    public static CellKind KindOf(ReadOnlySpan<char> cell)
    {
        if (IsMissing(cell))
            return CellKind.Missing;
        if (NumberText.Read(cell).IsNumber)
            return CellKind.Number;
        return DateText.Read(cell) is not null || Weeks.Read(cell) is not null ? CellKind.Date : CellKind.Text;
    }

    /// <summary>What at least half of the cells that are not missing are.</summary>
    public static CellKind KindOf(IEnumerable<string> cells)
    {
        var counts = new int[4];
        var standIns = 0;
        foreach (var cell in cells)
        {
            var kind = KindOf(cell);
            counts[(int)kind]++;
            standIns += kind == CellKind.Text && StandsForNumber(cell) ? 1 : 0;
        }
        if (counts[(int)CellKind.Number] + counts[(int)CellKind.Date] > 0)
            counts[(int)CellKind.Text] -= standIns;
        var present = counts[1] + counts[2] + counts[3];
        if (present == 0)
            return CellKind.Missing;
        if (2 * counts[(int)CellKind.Date] >= present)
            return CellKind.Date;
        return 2 * counts[(int)CellKind.Number] >= present ? CellKind.Number : CellKind.Text;
    }
}
