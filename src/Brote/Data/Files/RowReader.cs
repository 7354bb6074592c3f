namespace Brote.Data;

/// <summary>A cursor over the rows of a table in any format. Blank rows are skipped and cells are trimmed.</summary>
internal abstract class RowReader : IDisposable
{
    /// <summary>The line, or the sheet's row, on which the current row begins.</summary>
    public int Line { get; protected set; }

    public abstract int Count { get; }

    public bool IsComment { get; private set; }

    /// <summary>Says whether a row that begins with a comment mark is data all the same.</summary>
    public Func<RowReader, bool>? IsMarkedData { get; set; }

    /// <summary>The current row begins with a comment mark.</summary>
    protected virtual bool IsMarked => false;

    /// <summary>Empty beyond the end of the row.</summary>
    public abstract ReadOnlySpan<char> this[int index] { get; }

    public bool Next()
    {
        if (!Advance())
            return false;
        IsComment = IsMarked && !Cell.IsError(this[0]) && IsMarkedData?.Invoke(this) != true;
        return true;
    }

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

    protected abstract bool Advance();
}
