using System.Text;

namespace Brote.Reports;

/// <summary>Lines and aligned tables for a terminal or a log.</summary>
internal sealed class TextSheet(bool colour)
{
    private const string Bold = "\e[1m";
    private const string Red = "\e[31m";
    private const string Plain = "\e[0m";

    private readonly StringBuilder text = new();

    public TextSheet Line(string line = "")
    {
        text.Append(line).Append('\n');
        return this;
    }

    /// <summary>Two columns without a header. A fact without a value is left out.</summary>
    public TextSheet Facts(params IEnumerable<(string Name, string? Value)> facts)
    {
        var known = facts.Where(fact => fact.Value is not null).ToList();
        foreach (var (name, value) in known)
            Line($"{name.PadRight(known.Max(other => other.Name.Length))}  {Text.Printable(value!)}");
        return this;
    }

    /// <summary>Text is aligned to the left and numbers to the right. A table without rows is left out.</summary>
    public TextSheet Table(TextTable table)
    {
        string[][] rows = [table.Headers, .. table.Rows];
        if (rows.Length == 1)
            return this;
        var shown = rows.Select(row => row.Select(cell => Text.Printable(cell.TrimStart(Page.Flag))).ToArray()).ToArray();
        var widths = table.Headers.Select((_, column) => shown.Max(row => row[column].Length)).ToArray();
        var isText = table.Headers.Select((_, column) => column == 0 || shown.Skip(1).Any(row => IsWord(row[column]))).ToArray();
        string Cell(int row, int column)
        {
            var cell = isText[column] ? shown[row][column].PadRight(widths[column]) : shown[row][column].PadLeft(widths[column]);
            var isFlagged = rows[row][column].StartsWith(Page.Flag);
            return colour && (row == 0 || isFlagged) ? (row == 0 ? Bold : Red) + cell + Plain : cell;
        }

        for (var row = 0; row < rows.Length; row++)
            Line(string.Join("  ", rows[row].Select((_, column) => Cell(row, column))).TrimEnd());
        return this;
    }

    public override string ToString() => text.ToString();

    private static bool IsWord(string cell) => cell is [var first, ..] && char.IsLetter(first) && cell != "inf";
}
