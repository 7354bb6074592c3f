using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Compilation;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Numerics;

namespace Brote.Inference.Particles;

/// <summary>The arguments of the observations, for a block of particles.</summary>
internal sealed class WeigherPlan
{
    /// <param name="observer">Says where a row holds what they read.</param>
    /// <param name="firstOwn">From this input on, each particle has values of its own.</param>
    public WeigherPlan(ObserverPlan observer, int firstOwn)
    {
        var model = observer.Model;
        Observer = observer;
        Builder = new KernelBuilder(model.Pool, model.Inputs) { IsSeldomRun = true };
        Series =
        [
            .. model.Observations.Zip(
                observer.Reads,
                (observation, reads) =>
                    new ColumnPlan(
                        Builder,
                        [.. observation.Law.Args.Concat([model.Pool.Zero, model.Pool.Zero]).Take(3)],
                        [.. reads.Select(read => read.Leaf), .. ColumnPlan.InputsFrom(firstOwn, observation.Law.Args)]
                    )
            ),
        ];
    }

    public ObserverPlan Observer { get; }

    public KernelBuilder Builder { get; }

    public ColumnPlan[] Series { get; }
}

/// <summary>Gives each particle of a block the log-density of a stop's readings, in vector lanes. For one thread.</summary>
internal sealed class Weigher
{
    private const int CacheBits = 9;

    private readonly WeigherPlan plan;
    private readonly Workspace workspace;
    private readonly ColumnProgram[] programs;
    private readonly Columns logs = new(2);
    private readonly (Distribution Law, int Reading, double Log)[] seen =
    [
        .. Enumerable.Repeat((default(Distribution), -1, 0.0), 1 << CacheBits),
    ];

    public Weigher(WeigherPlan plan)
    {
        this.plan = plan;
        workspace = plan.Builder.NewWorkspace();
        programs = Array.ConvertAll(plan.Series, series => new ColumnProgram(series, workspace));
    }

    public void SetParameters(ReadOnlySpan<double> inputs) => workspace.SetParameters(inputs);

    /// <summary>The sums over the readings, which last until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<double> Weigh(ParticleRows rows, Stop stop)
    {
        logs.Rows = rows.Count;
        logs[0].Clear();
        workspace[plan.Builder.TimeAddress] = stop.Time;
        foreach (var (series, reading, value) in stop.Ends)
        {
            Score(Arguments(series, rows), plan.Observer.Model.Observations[series].Law.Family, reading, value, logs[1]);
            Columns.AddScaled(logs[0], 1, logs[1]);
        }
        return logs.Numbers(0)[..rows.Count];
    }

    private ColumnProgram Arguments(int series, ParticleRows rows)
    {
        var program = programs[series];
        var reads = plan.Observer.Reads[series];
        var leaves = plan.Series[series].Leaves;
        program.Columns.Rows = rows.Count;
        for (var leaf = 0; leaf < leaves.Length; leaf++)
            program.Columns.Gather(
                leaf,
                leaf < reads.Length ? rows.Entry(reads[leaf].Offset) : rows.Input(leaves[leaf].Index),
                rows.Stride
            );
        program.Load();
        program.Run();
        return program;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Score(ColumnProgram arguments, Family family, int reading, double value, Span<Vector<double>> scores)
    {
        var a = arguments.Result(0, 0);
        var b = arguments.Result(1, 1);
        var c = arguments.Result(2, 2);
        family.LogDensities(a, b, value, scores);
        static double At(ReadOnlySpan<Vector<double>> column, int row) => MemoryMarshal.Cast<Vector<double>, double>(column)[row];
        var numbers = MemoryMarshal.Cast<Vector<double>, double>(scores);
        for (var i = 0; i < scores.Length; i++)
        {
            for (var left = Vector.IsNaN(scores[i]).Bits(); left != 0; left &= left - 1)
            {
                var row = i * Simd.Width + BitOperations.TrailingZeroCount(left);
                numbers[row] = LogDensity(new Distribution(family, At(a, row), At(b, row), At(c, row)), reading, value);
            }
        }
    }

    // Cached by a hash of the arguments, since whole people give the same few distributions again and again.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LogDensity(in Distribution law, int reading, double value)
    {
        ref var entry = ref seen[(BitConverter.DoubleToUInt64Bits(law.A + law.B) * 0x9E3779B97F4A7C15) >> (64 - CacheBits)];
        if (entry.Reading != reading || entry.Law.A != law.A || entry.Law.B != law.B || entry.Law.C != law.C)
            entry = (law, reading, law.LogDensity(value) is < double.PositiveInfinity and var log ? log : double.NegativeInfinity);
        return entry.Log;
    }
}
