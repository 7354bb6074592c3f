using System.Runtime.CompilerServices;
using Brote.Numerics;

namespace Brote.Engines.Ode;

/// <summary>One lane's part in a step. A lane that stood still has one of no length.</summary>
/// <param name="Start">When it begins.</param>
/// <param name="End">When it ends.</param>
/// <param name="Interval">The first interval of the grid that it meets.</param>
internal readonly record struct TapedStep(double Start, double End, int Interval)
{
    public double Length => End - Start;
}

/// <summary>
/// The steps of one solution. Their records are kept while there is room, and after that only those of evenly spaced steps, from which
/// the sweep computes the rest again (Griewank and Walther 2008, chapter 12).
/// </summary>
/// <param name="lanes">The regions that step together.</param>
/// <param name="recordLength">The numbers that a step needs to be run backwards.</param>
/// <param name="room">How many numbers may be kept.</param>
internal sealed class StepTape(int lanes, int recordLength, int room)
{
    private const int MinRecords = 2;

    private readonly int mostRecords = Math.Max(MinRecords, room / recordLength / 2 * 2);
    private TapedStep[] steps = [];
    private double[] kept = [];
    private double[] recomputed = [];

    public int Count { get; private set; }

    /// <summary>A power of two. A record is kept for each step whose number is a multiple of it.</summary>
    public int Spacing { get; private set; }

    public void Clear()
    {
        Count = 0;
        Spacing = 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<TapedStep> Step(int step) => steps.AsSpan(step * lanes, lanes);

    /// <summary>For a step between those that are kept, a place that serves one such stretch at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Record(int step)
    {
        var past = step & (Spacing - 1);
        return past == 0
            ? kept.AsSpan((step >> int.Log2(Spacing)) * recordLength, recordLength)
            : recomputed.AsSpan(past * recordLength, recordLength);
    }

    /// <summary>Adds a step, and returns the place for what each lane did in it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<TapedStep> Add(ReadOnlySpan<double> record)
    {
        if ((Count + 1) * lanes > steps.Length)
            Array.Resize(ref steps, 2 * (Count + 1) * lanes);
        if ((Count & (Spacing - 1)) == 0)
        {
            if ((Count >> int.Log2(Spacing)) * recordLength == kept.Length)
                MakeRoom();
            Lanes.Copy(Record(Count), record);
        }
        return Step(Count++);
    }

    private void MakeRoom()
    {
        var records = kept.Length / recordLength;
        if (records < mostRecords)
        {
            Array.Resize(ref kept, Math.Clamp(2 * records, MinRecords, mostRecords) * recordLength);
            return;
        }
        for (var record = 1; record < records / 2; record++)
            Array.Copy(kept, 2 * record * recordLength, kept, record * recordLength, recordLength);
        Spacing *= 2;
        if (recomputed.Length < Spacing * recordLength)
            recomputed = new double[Spacing * recordLength];
    }
}
