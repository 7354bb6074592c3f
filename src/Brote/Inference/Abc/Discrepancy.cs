using System.Runtime.CompilerServices;
using Brote.Inference.Observing;

namespace Brote.Inference.Abc;

/// <summary>A distance from the data, as a sum of terms over blocks of rows. It only grows as a run goes on, so the run can be abandoned early.</summary>
internal sealed class Discrepancy
{
    private readonly AbcDistance kind;
    private readonly double[] observed;

    public Discrepancy(AbcDistance kind, ObservedData data, int parameters)
    {
        this.kind = kind;
        var blockOf = new List<int>();
        var sums = new List<double>();
        // A few more summaries than parameters: fewer lose information, and each one more makes a close match rarer.
        var wanted = Math.Max(2, (int)Math.Ceiling((parameters + 4.0) / data.Series.Length));
        foreach (var rows in data.Series.Select(series => series.Rows).Where(rows => rows.Length > 0))
        {
            // Blocks are short where there are many cases, but quiet stretches count too, since they say when the outbreak ended.
            var roots = rows.Select(row => Math.Sqrt(Math.Abs(row.Value))).ToArray();
            var floor = 0.3 * roots.Average() + 1e-9;
            var before = 0.0;
            var last = -1;
            var total = roots.Sum() + floor * rows.Length;
            foreach (var (index, row) in rows.Index())
            {
                var block = kind == AbcDistance.Blocks ? (int)(wanted * (before + (roots[index] + floor) / 2) / total) : index;
                if (block != last)
                    sums.Add(0);
                sums[^1] = sums[^1] + row.Value;
                before = before + roots[index] + floor;
                last = block;
                blockOf.Add(sums.Count - 1);
            }
        }
        BlockOf = [.. blockOf];
        observed = [.. sums];
        Closes = [.. blockOf.Select((block, reading) => reading == blockOf.Count - 1 || blockOf[reading + 1] != block)];
    }

    /// <summary>By reading.</summary>
    public int[] BlockOf { get; }

    /// <summary>By reading: it is the last of its block.</summary>
    public bool[] Closes { get; }

    public int Blocks => observed.Length;

    public double Observed(int block) => observed[block];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Term(int block, double simulated) =>
        Gap(block, simulated) is var gap && kind == AbcDistance.Published ? Math.Abs(gap) : gap * gap;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Gap(int block, double simulated) =>
        kind switch
        {
            AbcDistance.Published => (simulated - observed[block]) / Math.Sqrt(Math.Abs(observed[block]) + 0.001),
            AbcDistance.Euclidean => simulated - observed[block],
            // Twice the root of a Poisson count has a standard deviation near 1, whatever its size.
            _ => 2 * (Root(simulated) - Root(observed[block])),
        };

    public double Distance(double sumOfTerms) => kind == AbcDistance.Published ? sumOfTerms : Math.Sqrt(sumOfTerms);

    /// <summary>The largest sum of terms whose distance can round to this one.</summary>
    public double SumAllowed(double distance) => (kind == AbcDistance.Published ? distance : distance * distance) * (1 + 1e-12);

    private static double Root(double value) => Math.CopySign(Math.Sqrt(Math.Abs(value) + 0.375) - Math.Sqrt(0.375), value);
}
