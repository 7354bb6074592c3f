using System.Runtime.CompilerServices;
using Brote.Inference.Observing;
using Brote.Numerics;

namespace Brote.Inference.Abc;

/// <summary>Simulates reports and measures their distance from the data. A seed names a run, so an accepted one can be played again.</summary>
internal sealed class AbcSimulator(FitProblem problem, Stop[] stops, Discrepancy discrepancy, CancellationToken cancellation)
{
    private readonly ObservedRun run = new(problem.Plans.Plain, cancellation);
    private readonly Rng noise = new(0);
    private readonly double[] sums = new double[discrepancy.Blocks];
    private readonly bool[] onlyRises = [.. problem.Flat.Observations.Select(observation => observation.Law.Family.Counts)];

    public Prior Prior { get; } = new(problem.Prior);

    /// <summary>Why the last run failed, if it did.</summary>
    public string? Failure { get; private set; }

    /// <summary>By block: how far the last run that was followed to its end lay from the data.</summary>
    public double[] Gaps => [.. sums.Select((sum, block) => discrepancy.Gap(block, sum))];

    /// <summary>Sets the streams of the run with this seed.</summary>
    public static void Seed(ObservedRun run, Rng noise, long seed)
    {
        run.Engine.Rng.Reseed(seed, Purpose.Abc);
        noise.Reseed(seed, Purpose.Noise);
    }

    /// <summary>The distance at the prior's last point; infinite as soon as it is sure to exceed the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Distance(long seed, double limit)
    {
        Seed(run, noise, seed);
        Array.Clear(sums);
        var total = 0.0;
        var allowed = discrepancy.SumAllowed(limit);
        var going = run.Start(Prior.Parameters, stops[^1].Time);
        foreach (var stop in stops)
        {
            Failure = going && run.Arrive(stop) ? null : run.Engine.Failure;
            if (Failure is not null)
                return double.PositiveInfinity;
            foreach (var (series, reading, _) in stop.Ends)
            {
                var block = discrepancy.BlockOf[reading];
                var sum = sums[block] += run.Law(series, stop).Sample(noise);
                if (discrepancy.Closes[reading])
                    total += discrepancy.Term(block, sum);
                else if (onlyRises[series] && sum > discrepancy.Observed(block) && total + discrepancy.Term(block, sum) > allowed)
                    return double.PositiveInfinity;
                if (!(total <= allowed))
                    return double.PositiveInfinity;
            }
            run.Leave(stop);
        }
        return discrepancy.Distance(total);
    }
}
