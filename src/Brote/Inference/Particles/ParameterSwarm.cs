using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Numerics;

namespace Brote.Inference.Particles;

/// <summary>What a filter needs for particles that each have their own parameters, compiled. Threads share it.</summary>
internal sealed class SwarmPlan
{
    public SwarmPlan(ObservedPlan plan, PriorPlan prior)
    {
        var model = plan.Model;
        Builder = new KernelBuilder(model.Pool, model.Parameters.Length) { IsSeldomRun = true };
        Transform = new ColumnPlan(Builder, prior.Values, [.. Enumerable.Range(0, model.Parameters.Length).Select(model.Pool.Parameter)]);
        Weigher = new WeigherPlan(plan.Observer, 0);
    }

    public KernelBuilder Builder { get; }

    /// <summary>From free coordinates to parameters.</summary>
    public ColumnPlan Transform { get; }

    public WeigherPlan Weigher { get; }

    public int Dimension => Transform.Leaves.Length;
}

/// <summary>
/// The random walk of the particles' parameters in iterated filtering. It is in free coordinates, which lie in each row just before
/// the parameters. For one thread.
/// </summary>
internal sealed class ParameterSwarm
{
    private readonly ColumnProgram transform;
    private readonly ColumnVariates variates;
    private readonly Columns noise = new(1);
    private readonly Rng rng = new(0);

    private readonly int n;

    public ParameterSwarm(SwarmPlan plan, int particles)
    {
        Plan = plan;
        n = plan.Dimension;
        var workspace = plan.Builder.NewWorkspace();
        workspace.SetParameters([]);
        transform = new ColumnProgram(plan.Transform, workspace);
        variates = new ColumnVariates(rng);
        Count = particles;
        Points = new double[particles * n];
        MeanSums = new double[n];
    }

    public SwarmPlan Plan { get; }

    public int Count { get; }

    /// <summary>Each particle's free coordinates: before a filter, where it begins, and afterwards those that survived.</summary>
    public double[] Points { get; }

    /// <summary>A square root, by rows, of the covariance of the step at t = 0.</summary>
    public double[] FirstStep { get; set; } = [];

    /// <summary>The same for the step before each stop.</summary>
    public double[] LaterSteps { get; set; } = [];

    /// <summary>The sums of the coordinates over all particles and stops since the last <see cref="Begin"/>.</summary>
    public double[] MeanSums { get; }

    public void Begin(long seed)
    {
        rng.Reseed(seed, Purpose.Walk);
        variates.Reseed();
        Array.Clear(MeanSums);
    }

    public Span<double> FreeOf(ParticleRows rows, int particle) => rows[particle].Slice(rows.Stride - rows.OwnCount - n, n);

    /// <summary>Moves the coordinates of a block by one step, and brings its parameters up to date.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Perturb(ParticleRows rows, bool isFirst)
    {
        var factor = isFirst ? FirstStep : LaterSteps;
        var free = transform.Columns;
        free.Rows = noise.Rows = rows.Count;
        for (var i = 0; i < n; i++)
        {
            free.Gather(i, rows.Input(i - n), rows.Stride);
            MeanSums[i] += isFirst ? 0 : Lanes.Sum(free.Numbers(i)[..rows.Count]);
        }
        for (var j = 0; j < n; j++)
        {
            variates.Jitter(noise[0]);
            for (var i = 0; i < n; i++)
            {
                if (factor[i * n + j] != 0)
                    Columns.AddScaled(free[i], factor[i * n + j], noise[0]);
            }
        }
        transform.Load();
        for (var i = 0; i < n; i++)
        {
            free.Scatter(i, rows.Input(i - n), rows.Stride);
            transform.Result(i).CopyTo(noise[0]);
            noise.Scatter(0, rows.Input(i), rows.Stride);
        }
    }
}
