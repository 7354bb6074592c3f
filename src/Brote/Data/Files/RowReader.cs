namespace Brote.Data;

/// <summary>A cursor over the rows of a text file or a sheet. Blank rows are skipped and cells are trimmed.</summary>
internal abstract class RowReader : IDisposable
{
    /// <summary>The line, or the sheet's row, on which the current row begins.</summary>
    public int Line { get; protected set; }

    public abstract int Count { get; }

    public abstract bool IsComment { get; }

    /// <summary>Empty beyond the end of the row.</summary>
    public abstract ReadOnlySpan<char> this[int index] { get; }

    public abstract bool Next();

    public abstract void Dispose();

    /// <summary>The cells up to the last one that is not empty.</summary>
    public string[] Cells()
    {
        var count = Count;
        while (count > 0 && this[count - 1].IsEmpty)
            count--;
        var cells = new string[count];
        for (var i = 0; i < count; i++)
            cells[i] = this[i].ToString();
        return cells;
    }
}
