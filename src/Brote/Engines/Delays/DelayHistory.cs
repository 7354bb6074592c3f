using System.Runtime.InteropServices;

namespace Brote.Engines;

/// <summary>Who is still on their way through one delay.</summary>
internal sealed class DelayHistory
{
    /// <summary>A slot for each cell, with those who set out in it.</summary>
    public List<double> Cells { get; } = [];

    /// <summary>The number of the first cell that is kept.</summary>
    public long FirstCell { get; set; }

    /// <summary>Two slots for each move: its time and its people.</summary>
    public List<double> Moves { get; } = [];

    public void Clear()
    {
        Cells.Clear();
        Moves.Clear();
        FirstCell = 0;
    }

    /// <summary>Makes room up to this cell.</summary>
    public Span<double> Cell(long number, int width)
    {
        var end = (int)(number - FirstCell + 1) * width;
        var known = Cells.Count;
        if (end > known)
            DelayDistribution.Sized(Cells, end)[known..].Clear();
        return CollectionsMarshal.AsSpan(Cells).Slice(end - width, width);
    }

    /// <summary>Keeps only so many of the latest cells.</summary>
    public void Trim(int cells, int width)
    {
        var dropped = Math.Max(0, Cells.Count / width - cells);
        Cells.RemoveRange(0, dropped * width);
        FirstCell += dropped;
    }
}

/// <summary>The histories of a run's delays, beside whatever else its engine must remember.</summary>
internal sealed class DelayMemory(int lines) : Waiting
{
    public DelayHistory[] Histories { get; } = [.. Enumerable.Range(0, lines).Select(_ => new DelayHistory())];

    public Waiting? Timers { get; set; }

    public override Waiting CopyInto(Waiting? reuse)
    {
        var copy = (DelayMemory?)reuse ?? new DelayMemory(Histories.Length);
        CopyHistories(copy);
        copy.Timers = Timers?.CopyInto(copy.Timers);
        return copy;
    }

    /// <summary>A scenario may have more lines, which nobody has entered yet.</summary>
    public void CopyHistories(DelayMemory copy)
    {
        foreach (var history in copy.Histories)
            history.Clear();
        for (var line = 0; line < Histories.Length; line++)
        {
            copy.Histories[line].FirstCell = Histories[line].FirstCell;
            copy.Histories[line].Cells.AddRange(Histories[line].Cells);
            copy.Histories[line].Moves.AddRange(Histories[line].Moves);
        }
    }
}
