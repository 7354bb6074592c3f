namespace Brote.Data;

/// <summary>
/// Rows of delimited text. A quote opens a cell only at its start and only if it is properly closed. CSV libraries that toggle
/// on every quote let one stray mark in a title or a note swallow the rows after it, and published files have such marks.
/// </summary>
internal sealed class DelimitedRows(InputFile file, char delimiter, string commentMarks = "#") : RowReader
{
    /// <summary>As a delimiter, any run of spaces and tabs.</summary>
    public const char Spaces = ' ';

    private const int MaxLinesInCell = 100;

    private readonly LineBuffer lines = new(file.OpenText(), file.Name);
    private readonly List<(int Start, int Length)> cells = [];
    private char[] text = new char[256];
    private int used;
    private bool isMarked;

    public override int Count => cells.Count;

    protected override bool IsMarked => isMarked;

    public override ReadOnlySpan<char> this[int index] =>
        index < cells.Count ? Clean(text.AsSpan(cells[index].Start, cells[index].Length)) : [];

    protected override bool Advance()
    {
        while (lines.Has(0))
        {
            Line = lines.Line;
            var end = lines.EndOfLine(0);
            var content = lines.Front(end).TrimStart();
            isMarked =
                content is [var first, ..]
                && !char.IsAsciiLetterOrDigit(first)
                && (commentMarks.Contains(first) || content is ['/', '/', ..] or ['`', '`', '`', ..]);
            var lineCount = 1;
            cells.Clear();
            used = 0;
            if (content.Length > 0 && (isMarked || delimiter == Spaces || !TrySplitPlain(lines.Front(end))))
                Split(ref end, ref lineCount, quoted: content.Contains('"') && (!isMarked || content.Count('"') % 2 == 0));
            lines.Drop(lines.AfterLineEnd(end), lineCount);
            for (var i = 0; i < Count; i++)
            {
                if (!this[i].IsEmpty)
                    return true;
            }
        }
        return false;
    }

    public override void Dispose() => lines.Dispose();

    private static ReadOnlySpan<char> Clean(ReadOnlySpan<char> cell)
    {
        if (cell.IsEmpty || (cell[0] is > '\'' and < '\x7F' and not '=' && cell[^1] is > ' ' and < '\x7F'))
            return cell;
        cell = cell.Trim().Trim("\uFEFF\u200B\u001A");
        // The guards with which CsvWriter and spreadsheets keep text from being taken for a formula or a number.
        if (cell is ['\'', '=' or '+' or '-' or '@', ..])
            return cell[1..];
        return cell is ['=', '"', .., '"'] ? cell[2..^1] : cell;
    }

    // Nearly every row has only bare cells and simply quoted ones, which one pass and one copy can split.

    private bool TrySplitPlain(ReadOnlySpan<char> line)
    {
        for (var at = 0; at <= line.Length; at++)
        {
            var isQuoted = at < line.Length && line[at] == '"';
            var start = isQuoted ? ++at : at;
            var stop = isQuoted ? '"' : delimiter;
            while (at < line.Length && line[at] != stop && line[at] != '"')
                at++;
            cells.Add((start, at - start));
            at += isQuoted ? 1 : 0;
            if (at == line.Length || (at < line.Length && line[at] == delimiter))
                continue;
            cells.Clear();
            return false;
        }
        Append(line);
        return true;
    }

    private void Split(ref int end, ref int lineCount, bool quoted)
    {
        for (var at = 0; at <= end; at++)
        {
            var line = lines.Front(end);
            if (quoted || delimiter == Spaces)
            {
                while (at < end && (line[at] == ' ' || (line[at] == '\t' && delimiter != '\t')))
                    at++;
                if (at == end && delimiter == Spaces)
                    return;
                if (quoted && at < end && line[at] == '"' && TakeQuoted(ref at, ref end, ref lineCount))
                    continue;
                line = lines.Front(end);
            }
            var length = delimiter == Spaces ? line[at..].IndexOfAny(' ', '\t') : line[at..].IndexOf(delimiter);
            if (length < 0)
                length = end - at;
            cells.Add((used, length));
            Append(line.Slice(at, length));
            at += length;
        }
    }

    // Leaves `at` on the delimiter after the closing quote. Changes nothing when the quote turns out to be plain text.
    private bool TakeQuoted(ref int at, ref int end, ref int lineCount)
    {
        var first = used;
        var position = at + 1;
        var last = end;
        var extraLines = 0;
        while (true)
        {
            var rest = lines.Front(last)[position..];
            var quote = rest.IndexOf('"');
            if (quote < 0)
            {
                Append(rest);
                Append("\n");
                position = lines.AfterLineEnd(last);
                if (++extraLines > MaxLinesInCell || !lines.Has(position))
                    break;
                last = lines.EndOfLine(position);
                continue;
            }
            var after = rest[(quote + 1)..];
            Append(rest[..(after is ['"', ..] ? quote + 1 : quote)]);
            position += quote + (after is ['"', ..] ? 2 : 1);
            if (after is ['"', ..])
                continue;
            var padding = delimiter == Spaces ? 0 : after.Length - after.TrimStart(' ').Length;
            if (padding < after.Length && after[padding] != delimiter && !(delimiter == Spaces && after[padding] == '\t'))
                break;
            cells.Add((first, used - first));
            at = position + padding;
            end = last;
            lineCount += extraLines;
            return true;
        }
        used = first;
        return false;
    }

    private void Append(ReadOnlySpan<char> part)
    {
        if (used + part.Length > text.Length)
            Array.Resize(ref text, 2 * (used + part.Length));
        part.CopyTo(text.AsSpan(used));
        used += part.Length;
    }
}
