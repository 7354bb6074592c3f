namespace Brote.Data;

/// <summary>Which columns of a line list to read. Needed only where their headers do not say.</summary>
public sealed record LineListOptions
{
    /// <summary>The column that names each case.</summary>
    public string? IdColumn { get; init; }

    /// <summary>The column that names each case's infector.</summary>
    public string? InfectorColumn { get; init; }

    /// <summary>The column with the time at which each case stopped being infectious.</summary>
    public string? RecoveryColumn { get; init; }

    /// <summary>The time column, filters, sheet and date order.</summary>
    public DataOptions Data { get; init; } = new();
}

/// <summary>Cases with their times and who infected them. Dates are counted in days.</summary>
public sealed class LineList
{
    internal const int NoInfector = -1;

    internal LineList(double[] times, int[] infectors)
    {
        Times = times;
        Infectors = infectors;
    }

    /// <summary>The number of rows.</summary>
    public int Cases => Times.Length;

    /// <summary>What had to be inferred or left out.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>NaN where unknown.</summary>
    internal double[] Times { get; }

    /// <summary>The row of each case's infector.</summary>
    internal int[] Infectors { get; }

    /// <summary>When each case stopped being infectious; NaN if it had not.</summary>
    internal double[]? Recoveries { get; init; }

    /// <summary>When each case became infectious, where that is later than its infection.</summary>
    internal double[]? Onsets { get; init; }

    internal string[]? Ids { get; init; }

    internal bool IsDated { get; init; }

    internal string File { get; init; } = "";

    /// <summary>Its place in a sweep, if it was one of several in its file.</summary>
    internal (string Name, string Value)[] SweepValues { get; init; } = [];

    internal IReadOnlyList<ReadingStep> Steps { get; init; } = [];

    /// <summary>Which outbreak each case belongs to, counted from 0, in a list of several.</summary>
    internal int[]? RunOf { get; init; }

    internal int Runs => RunOf is [_, ..] ? RunOf.Max() + 1 : 1;

    internal (string Id, string Infector, string Time) Headers { get; init; }

    /// <summary>Reads a line list, such as one from <c>brote simulate --linelist</c>.</summary>
    public static LineList Load(string path, LineListOptions? options = null) =>
        LineListReader.Read(InputFile.Open(path, options?.Data.Encoding, options?.Data.Sheet), options ?? new());

    /// <summary>As <see cref="Load"/>, but a simulated sweep gives a list for each of its values.</summary>
    public static IReadOnlyList<LineList> LoadEach(string path, LineListOptions? options = null) =>
        LineListReader.ReadEach(InputFile.Open(path, options?.Data.Encoding, options?.Data.Sheet), options ?? new());

    /// <summary>Each case's time less its infector's, where both are known.</summary>
    public double[] Intervals() =>
        [
            .. Enumerable
                .Range(0, Cases)
                .Where(row => Infectors[row] != NoInfector)
                .Select(row => Times[row] - Times[Infectors[row]])
                .Where(gap => !double.IsNaN(gap)),
        ];
}
