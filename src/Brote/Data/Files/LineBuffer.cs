namespace Brote.Data;

/// <summary>Lines of text, with any line ends, without a string for each. It can look ahead across lines for a quoted cell.</summary>
internal sealed class LineBuffer(TextReader reader, string name) : IDisposable
{
    private char[] buffer = new char[1 << 16];
    private int start;
    private int filled;
    private bool exhausted;

    /// <summary>The number of the line at the front.</summary>
    public int Line { get; private set; } = 1;

    /// <summary>The text from the front. Valid until the next call that reads.</summary>
    public ReadOnlySpan<char> Front(int length) => buffer.AsSpan(start, length);

    /// <summary>Whether there is text at this distance from the front.</summary>
    public bool Has(int offset)
    {
        while (start + offset >= filled && Fill()) { }
        return start + offset < filled;
    }

    /// <summary>The distance from the front to the end of the line that <paramref name="offset"/> is in.</summary>
    public int EndOfLine(int offset)
    {
        while (true)
        {
            var found = buffer.AsSpan(start + offset, filled - start - offset).IndexOfAny('\n', '\r');
            offset = found >= 0 ? offset + found : filled - start;
            if (offset > Limits.RowCharacters)
                throw new InputException(
                    $"{name}, line {Line}: the row is longer than {Text.Count(Limits.RowCharacters)} characters, the limit. Is this a table?"
                );
            if (found >= 0 || !Fill())
                return offset;
        }
    }

    /// <summary>The distance to the line after the one that ends at <paramref name="end"/>.</summary>
    public int AfterLineEnd(int end) =>
        !Has(end) ? end
        : Has(end + 1) && Front(end + 2)[end..] is "\r\n" ? end + 2
        : end + 1;

    public void Drop(int length, int lines)
    {
        start += length;
        Line += lines;
    }

    public void Dispose() => reader.Dispose();

    private bool Fill()
    {
        if (exhausted)
            return false;
        buffer.AsSpan(start, filled - start).CopyTo(buffer);
        filled -= start;
        start = 0;
        if (filled == buffer.Length)
            Array.Resize(ref buffer, 2 * buffer.Length);
        var read = reader.Read(buffer.AsSpan(filled));
        filled += read;
        exhausted = read == 0;
        return !exhausted;
    }
}
