using Brote.Inference.Particles;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Inference.Maximising;

/// <summary>Maximises a stochastic model's likelihood by iterated filtering from several starts.</summary>
internal sealed class FilteredSearch
{
    private const int MinParticles = 600;
    private const int MaxSwarm = 5000;
    private const int MaxParticles = 20_000;

    // Filters get enough particles for the first sd of the log-likelihood, and for the second if that takes at most so many particle-stops.
    private const double UsualSd = 1;
    private const double FineSd = 0.03;
    private const double CheapFilter = 4e4;
    private const double CollapsedSd = 2;

    // A swarm gains little from being more precise than this.
    private const double SwarmSd = 0.3;

    private const int SearchPasses = 30;
    private const int SettlingPasses = 10;
    private const int CoolingPasses = 20;
    private const int MaxRounds = 3;
    private const int Screened = 20;
    private const int Repeats = 8;
    private const int FinalRepeats = 10;
    private const int FinalFactor = 4;

    // Starts agree if their log-likelihoods differ by less than this and twice the standard error.
    private const double Agreement = 0.5;

    private readonly FitProblem problem;
    private readonly Scheduler scheduler;
    private readonly int n;

    public FilteredSearch(FitProblem problem, ParameterSpace space, Scheduler scheduler)
    {
        this.problem = problem;
        this.scheduler = scheduler;
        Space = space;
        n = space.Dimension;
        Filters = new Filters(problem, scheduler);
        Iterated = new IteratedFilter(problem, space, Filters.Stops, scheduler.Cancellation);
        Particles = SwarmSize = problem.Options.Particles ?? MinParticles;
    }

    public ParameterSpace Space { get; }

    public Filters Filters { get; }

    public IteratedFilter Iterated { get; }

    /// <summary>For one estimate of the log-likelihood.</summary>
    public int Particles { get; private set; }

    public int SwarmSize { get; private set; }

    /// <summary>The sd of one estimate near the maximum.</summary>
    public double Noise { get; private set; }

    public Scheduler Scheduler => scheduler;

    public long Seed => problem.Seed;

    /// <summary>The random walk's scale in the best search.</summary>
    public double[] Spread { get; private set; } = [];

    /// <summary>The first search starts at the written values, the second all over the priors, and the others at good draws of them.</summary>
    public Swarm Explore(int start, int passes, Checkpoint checkpoint)
    {
        const double Near = 0.15;
        var rng = new Rng(problem.Seed, Purpose.Maximum, start);
        double[] BestDraw() =>
            Enumerable
                .Range(0, Screened)
                .Select(_ => Space.Draw(rng))
                .ToList()
                .MaxBy(point => Filters.Estimate(point, Math.Min(SwarmSize, MinParticles), rng.NextSeed()))!;
        var swarm = start switch
        {
            0 => Iterated.Around(Space.Written, Near),
            1 => Iterated.Around(Space.Centre, 1),
            _ => Iterated.Around(BestDraw(), 2 * Near),
        };
        return Iterated.Run(swarm, new Cooling(SwarmSize, passes, 0, rng.NextSeed()), checkpoint);
    }

    /// <summary>The log-likelihood at a point, from filters that had no part in choosing it.</summary>
    public Peak Evaluate(double[] point, int repeats, Rng rng)
    {
        var (value, error) = Filters.Pool(
            [.. Enumerable.Range(0, repeats).Select(_ => Filters.Estimate(point, Particles, rng.NextSeed()))]
        );
        return new Peak(point, value, error);
    }

    public Maximum Run()
    {
        var ends = new List<(Peak Peak, Swarm Swarm)>();
        for (var round = 0; round < MaxRounds && Agreeing(ends.ConvertAll(end => end.Peak)) < 2; round++)
        {
            ends.AddRange(Round(round));
            ends = [.. ends.OrderByDescending(end => end.Peak.LogLikelihood)];
        }
        var (found, swarm) = ends[0];
        if (!double.IsFinite(found.LogLikelihood))
            throw Filters.CannotStart($"wherever iterated filtering led from {Text.Count(ends.Count, "start")}", Particles);
        Spread = swarm.Spread;
        Tune("again", found.Point, MaxParticles);
        return new Maximum(found, [.. ends.Select(end => end.Peak)]);
    }

    /// <summary>The estimate at a point that has been chosen, by larger filters, and the verdict.</summary>
    public Maximum Conclude(Maximum found, double[] point)
    {
        var values = Final("final", point);
        var (value, error) = Filters.Pool(values);
        // Whatever was meant to improve on the search must not undo it.
        if (
            !Agree(found.Best, new Peak(point, value, error))
            && point != found.Best.Point
            && Final("searched", found.Best.Point) is var others
            && Filters.Pool(others).Value > value
        )
        {
            point = found.Best.Point;
            values = others;
            (value, error) = Filters.Pool(values);
        }
        var maximum = new Maximum(new Peak(point, value, error), found.Starts);
        Judge(maximum, Statistics.Sd(values));
        return maximum;
    }

    public double[] Final(string stage, double[] point)
    {
        var particles = problem.Options.Particles ?? FinalFactor * Particles;
        return Filters.Estimate(
            stage,
            "Estimating the log-likelihood",
            [.. Enumerable.Repeat(point, FinalRepeats)],
            particles,
            anywhere: true
        );
    }

    private static double LateHeight(Swarm swarm)
    {
        const int Passes = 5;
        return Statistics.Median(swarm.Trace.TakeLast(Passes).Select(value => double.IsNaN(value) ? double.NegativeInfinity : value));
    }

    private static bool Agree(Peak best, Peak other) =>
        best.LogLikelihood - other.LogLikelihood < Agreement + 2 * double.Hypot(best.Error, other.Error);

    private static int Agreeing(IReadOnlyList<Peak> ends) => ends.Count(end => Agree(ends[0], end));

    // Each later round has new starts, and gives them twice as long.
    private IEnumerable<(Peak Peak, Swarm Swarm)> Round(int round)
    {
        var count = Math.Max(2, problem.Options.Chains);
        var passes = (SearchPasses + 2 * n) << round;
        Swarm[] swarms =
        [
            .. scheduler
                .Map(
                    $"search{round}",
                    "Iterated filtering",
                    count,
                    (start, checkpoint) => Explore(round * count + start, passes, checkpoint).Pack()
                )
                .Select(numbers => Swarm.Unpack(numbers, n)),
        ];
        if (round == 0)
            Tune("tune", swarms.MaxBy(LateHeight)!.Centre, MaxSwarm);
        double[] Settle(int start, Checkpoint checkpoint)
        {
            var rng = new Rng(problem.Seed, Purpose.Maximum, round * count + start, 1);
            var swarm = Iterated.Run(swarms[start], new Cooling(SwarmSize, SettlingPasses, CoolingPasses, rng.NextSeed()), checkpoint);
            var peak = Evaluate(swarm.Centre, Repeats, rng);
            return [peak.LogLikelihood, peak.Error, .. swarm.Pack()];
        }
        return scheduler
            .Map($"settle{round}", "Cooling", count, Settle)
            .Select(numbers =>
            {
                var swarm = Swarm.Unpack(numbers[2..], n);
                return (new Peak(swarm.Centre, numbers[0], numbers[1]) { Trace = swarm.Trace }, swarm);
            });
    }

    // The variance of the log-likelihood falls as one over the number of particles.
    private void Tune(string stage, double[] point, int maxParticles)
    {
        const int Passes = 3;
        const int Trials = 16;
        const int Rounding = 100;
        const double Enough = 1.5;
        for (var pass = 0; pass < Passes; pass++)
        {
            var values = Filters.Estimate(
                $"{stage}{pass}",
                "Choosing the particles",
                [.. Enumerable.Repeat(point, Trials)],
                Particles,
                anywhere: false
            );
            var variance = Lanes.AllFinite(values) ? Statistics.Variance(values) : CollapsedSd * CollapsedSd;
            Noise = Math.Sqrt(variance);
            if (problem.Options.Particles is not null)
                return;
            double For(double sd) => Particles * variance / (sd * sd);
            var wanted = Math.Clamp(CheapFilter / Filters.Stops.Length, For(UsualSd), For(FineSd));
            SwarmSize = (int)Math.Clamp(Math.Min(wanted, For(SwarmSd)), MinParticles, MaxSwarm);
            var before = Particles;
            Particles = Rounding * (int)Math.Ceiling(Math.Clamp(wanted, MinParticles, maxParticles) / Rounding);
            Noise *= Math.Sqrt((double)before / Particles);
            if (Particles < Enough * before || variance < UsualSd || Particles == maxParticles)
                return;
        }
    }

    private static void Judge(Maximum maximum, double sd)
    {
        var starts = maximum.Starts;
        if (!(sd < CollapsedSd))
        {
            maximum.Faults.Add(
                "The filters collapse at the estimate, so its log-likelihood is only a lower bound and the maximum may lie elsewhere. "
                    + "Give more --particles, or allow for more noise in the flows or the observations."
            );
        }
        else if (Agreeing(starts) < 2)
        {
            maximum.Faults.Add(
                $"No two of {Text.Count(starts.Length, "start")} agree on the maximum: the best reached {Text.Fixed(starts[0].LogLikelihood, 1)} and the next {Text.Fixed(starts[1].LogLikelihood, 1)}. "
                    + "Write the best values into the model, narrow the priors around them and fit again, or give more starts with --chains."
            );
        }
    }
}
