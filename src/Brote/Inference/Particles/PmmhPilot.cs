using Brote.Inference.Maximising;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Particles;

/// <summary>
/// Finds the posterior of a stochastic model roughly, and the number of particles that suits it. It is adaptive multiple importance
/// sampling (Cornuet, Marin, Mira and Robert 2012) from mixtures of normals. Where draws of the priors say too little, iterated filtering
/// gives the first mixture.
/// </summary>
internal sealed class PmmhPilot(FitProblem problem, Filters filters, Scheduler scheduler)
{
    private const int MinParticles = 256;

    private const int MaxPilotParticles = 2000;
    public const int MaxTunedParticles = 20_000;
    private const int TuningPasses = 6;
    private const int MaxPriorRounds = 3;
    private const int MaxRounds = 20;

    // For the sake of a tail the particles are multiplied by the first, in all by at most the second, and up to the third.
    private const int TailFactor = 4;
    private const int MaxTailFactor = 16;
    private const int MaxTailParticles = 3000;
    private const int TailRounds = 5;

    // The variance in a tail at which more particles are tried.
    private const double TailVariance = 2.5;

    // Variances of the log-likelihood: the range that is near enough to the best, and that at which chains stick.
    private const double MinGoodVariance = 0.6;
    private const double MaxGoodVariance = 1.3;

    public const double StickyVariance = 4;

    // The weights are flattened until this share of one round's points count. Below the second power, the priors' draws are no guide.
    private const double EffectiveShare = 0.15;
    private const double UsablePower = 0.2;

    // The pilot is over when this many rounds' worth of points count, or when flattened weights have stopped moving the centre by so many sds.
    private const double EffectiveRounds = 0.8;
    private const double SettledMove = 0.15;
    private const int FewestRounds = 2;
    private const int RoundsBeforeSettling = 8;

    private const int MaxComponents = 8;
    private const int PointsForEachCoordinate = 6;

    private readonly int n = problem.Dimension;
    private readonly int size = 120 + 40 * problem.Dimension;
    private readonly Rng rng = new(problem.Seed, Purpose.Start);
    private readonly Prior prior = new(problem.Prior);
    private readonly List<Sample> samples = [];
    private readonly List<Func<double[], double>> proposals = [];
    private readonly double[] covariance = new double[problem.Dimension * problem.Dimension];
    private readonly List<double> starts = [];
    private NormalMixture? guide;
    private int particles = problem.Options.Particles ?? MinParticles;
    private double variance;
    private int batches;
    private int failingTail;

    public int Particles => particles;

    /// <summary>Of one filter's log-likelihood.</summary>
    public double Variance => variance;

    public NormalMixture Guide => guide!;

    /// <summary>Names a parameter in one of whose tails the filter is still too noisy for the chains to get there, if there is any.</summary>
    public string? FailingParameter => failingTail < 0 ? null : problem.Prior.Names[failingTail / 2];

    /// <summary>How many normals so many effective points can support.</summary>
    public static int ComponentsFor(double points, int dimension) =>
        (int)Math.Clamp(points / (PointsForEachCoordinate * (dimension + 1)), 1, MaxComponents);

    public ChainStart Start(int chain) => new([.. starts.GetRange(chain * n, n)], covariance);

    public void Sync(Archive archive)
    {
        archive.Sync<double>(covariance);
        archive.Sync(starts);
        archive.Sync(ref particles);
        archive.Sync(ref variance);
        archive.Sync(ref failingTail);
        guide = NormalMixture.Sync(archive, archive.Loading ? null : guide);
    }

    public void Run()
    {
        for (var round = 0; round < MaxPriorRounds && samples.Count(sample => sample.IsPossible) < 3 * n + 5; round++)
            SamplePrior(round);
        if (!(Weigh().Power > UsablePower))
            SampleFrom(Explore());
        if (!samples.Exists(sample => sample.IsPossible))
            throw filters.CannotStart(
                $"at {Text.Count(samples.Count)} other points, from the priors and from iterated filtering",
                particles
            );
        var weights = Adapt();
        Tune(weights, once: false);
        // A filter that fails in a tail hides that tail, so each time that it gets better the tail may turn out to be longer.
        var most = problem.Options.Particles ?? Math.Min(MaxTailFactor * particles, Math.Max(particles, MaxTailParticles));
        while ((failingTail = FailingTail(weights, particles < most ? TailVariance : StickyVariance)) >= 0 && particles < most)
        {
            variance *= (double)particles / Math.Min(most, TailFactor * particles);
            particles = Math.Min(most, TailFactor * particles);
            // The points so far would go on saying that the tail is empty.
            samples.Clear();
            proposals.Clear();
            for (var round = 0; round < TailRounds; round++)
            {
                SampleFrom(Guide);
                weights = Weigh().Weights;
                Refit(weights, new double[n]);
            }
        }
        for (var chain = 0; chain < problem.Options.Chains; chain++)
            starts.AddRange(Pick(weights));
    }

    // Returns the weights of the points.
    private double[] Adapt()
    {
        var centre = new double[n];
        for (var round = 0; ; round++)
        {
            var (weights, power) = Weigh();
            var moved = Refit(weights, centre);
            var isEnough = power == 1 && Statistics.EffectiveSize(weights) > EffectiveRounds * size;
            var hasSettled = round >= RoundsBeforeSettling && moved < SettledMove && power > UsablePower;
            if ((round >= FewestRounds && isEnough) || hasSettled || round == MaxRounds)
                return weights;
            if (round % 3 == 1 && power > UsablePower)
                Tune(weights, once: true);
            SampleFrom(Guide);
        }
    }

    // Twice a coordinate in whose lower tail the filter is too noisy, or one more for its upper tail; −1 if there is none.
    private int FailingTail(double[] weights, double limit)
    {
        const int Candidates = 400;
        const int Places = 3;
        const int Repeats = 8;
        var drawn = Enumerable.Range(0, Candidates).Select(_ => Pick(weights)).Distinct().ToList();
        IEnumerable<double[]> Outermost(int tail) =>
            drawn.OrderBy(point => tail % 2 == 0 ? point[tail / 2] : -point[tail / 2]).Take(Places);
        var values = Estimate([.. Enumerable.Range(0, 2 * n).SelectMany(Outermost).SelectMany(point => Enumerable.Repeat(point, Repeats))]);
        var variances = values
            .Chunk(Repeats)
            .Select(same => Lanes.AllFinite(same) ? Statistics.Variance(same) : 2 * StickyVariance)
            .Chunk(Math.Min(Places, drawn.Count))
            .Select(tail => Statistics.Median(tail))
            .ToList();
        return variances.Max() > limit ? variances.IndexOf(variances.Max()) : -1;
    }

    private double[] Pick(double[] weights) => samples[rng.Choose(weights, weights.Sum())].Point;

    private double[] Estimate(double[][] points) =>
        filters.Estimate($"pilot{batches++}", "Finding a start", points, particles, anywhere: false);

    private void SamplePrior(int round)
    {
        if (round > 0 && problem.Options.Particles is null)
            particles *= 2;
        // The written values are no draw, but they may be the only point that is possible.
        double[] Draw(int index) => problem.Prior.Free(index + round == 0 ? problem.Flat.DefaultPoint() : problem.Prior.Draw(rng));
        Add([.. Enumerable.Range(0, size).Select(Draw)], point => prior.Evaluate(point, default));
    }

    private void SampleFrom(NormalMixture mixture)
    {
        double[][] points = [.. Enumerable.Range(0, size).Select(_ => new double[n])];
        foreach (var point in points)
            mixture.Draw(rng, point);
        Add(points, point => mixture.LogDensity(point));
    }

    // Each point is weighed as if it had come from all the proposals together.
    private void Add(double[][] points, Func<double[], double> proposal)
    {
        foreach (var sample in samples)
            sample.LogProposal = Special.LogSumExp(sample.LogProposal, proposal(sample.Point));
        proposals.Add(proposal);
        points = Array.FindAll(points, point => Lanes.AllFinite(point) && double.IsFinite(prior.Evaluate(point, default)));
        foreach (var (point, logLikelihood) in points.Zip(Estimate(points)))
        {
            samples.Add(
                new Sample(point, prior.Evaluate(point, default) + logLikelihood)
                {
                    LogProposal = proposals.Select(each => each(point)).Aggregate(Special.LogSumExp),
                }
            );
        }
    }

    private (double[] Weights, double Power) Weigh()
    {
        const double LeastLogPower = -30;
        double[] logs = [.. samples.Select(sample => sample.IsPossible ? sample.LogTarget - sample.LogProposal : double.NegativeInfinity)];
        var possible = logs.Count(double.IsFinite);
        if (possible == 0)
            return (logs, 0);
        var peak = logs.Max();
        double[] Flattened(double power) => Array.ConvertAll(logs, log => Math.Exp(power * (log - peak)));
        var wanted = Math.Min(EffectiveShare * size, 0.6 * possible);
        var power = Math.Exp(Roots.Find(log => Statistics.EffectiveSize(Flattened(Math.Exp(log))) - wanted, LeastLogPower, 0));
        return (Flattened(power), possible < 3 * n + 5 ? Math.Min(power, UsablePower) : power);
    }

    // Returns how far the centre moved, in sds.
    private double Refit(double[] weights, double[] centre)
    {
        const double Negligible = 1e-4;
        var effective = Statistics.EffectiveSize(weights);
        var moments = new Moments(n);
        foreach (var (sample, weight) in samples.Zip(weights))
            moments.Add(sample.Point, weight);
        if (effective > n + 2)
        {
            int[] kept = [.. Enumerable.Range(0, weights.Length).Where(index => weights[index] > Negligible)];
            var components = ComponentsFor(effective, n);
            guide = NormalMixture.Fit(
                [.. kept.Select(index => samples[index].Point)],
                [.. kept.Select(index => weights[index])],
                components,
                rng
            );
            moments.Covariance().CopyTo(covariance, 0);
        }
        else
        {
            // Too few points to give a shape: look around them, more closely each time.
            var all = new Moments(n);
            samples[^Math.Min(size, samples.Count)..].ForEach(sample => all.Add(sample.Point));
            moments.Covariance().Zip(all.Covariance(), (own, last) => own + last / (effective + 4)).ToArray().CopyTo(covariance, 0);
            guide = new NormalMixture(
                [1],
                [moments.Mean],
                [
                    [.. covariance],
                ]
            );
        }
        var moved = Enumerable.Range(0, n).Max(i => Math.Abs(moments.Mean[i] - centre[i]) / Math.Sqrt(covariance[i * n + i]));
        moments.Mean.CopyTo(centre, 0);
        return moved;
    }

    // Each swarm stands for the likelihood, which is joined with a normal for the priors.
    private NormalMixture Explore()
    {
        const int Starts = 4;
        const int Passes = 25;
        var space = new ParameterSpace(problem);
        var search = new FilteredSearch(problem, space, scheduler);
        var means = new double[Starts][];
        var covariances = new double[Starts][];
        scheduler.RunHere(
            "explore",
            Starts,
            (start, checkpoint) => Archive.Pack(search.Explore(start, Passes + n, checkpoint).Pack()),
            (start, result) =>
            {
                (means[start], covariances[start]) = WithPriors(Swarm.Unpack(Archive.Unpack(result), n), space);
                scheduler.Progress?.Invoke("Iterated filtering", (start + 1.0) / Starts);
            }
        );
        return new NormalMixture([.. means.Select(_ => 1.0 / Starts)], means, covariances);
    }

    private (double[] Mean, double[] Covariance) WithPriors(Swarm swarm, ParameterSpace space)
    {
        double[] mean = [.. swarm.Centre];
        double[] spread = [.. swarm.Spread];
        for (var i = 0; i < n; i++)
        {
            if (space.Spreads[i] == 0)
            {
                spread[i * n + i] = 1;
                continue;
            }
            var shared = spread[(i * n)..((i + 1) * n)];
            var total = shared[i] + space.Spreads[i] * space.Spreads[i];
            Lanes.AddScaled(mean, (space.Centre[i] - mean[i]) / total, shared);
            Symmetric.AddOuter(spread, -1 / total, shared);
        }
        return (mean, spread);
    }

    // The variance of the log-likelihood falls as one over the number of particles, and is best near 1 (Doucet and others 2015).
    private void Tune(double[] weights, bool once)
    {
        const int Places = 8;
        const int Repeats = 8;
        double[][] places = [.. Enumerable.Range(0, Places).SelectMany(_ => Enumerable.Repeat(Pick(weights), Repeats))];
        for (var pass = 0; pass < TuningPasses; pass++)
        {
            double[] variances =
            [
                .. Estimate(places)
                    .Chunk(Repeats)
                    .Select(same => Lanes.AllFinite(same) ? Statistics.Variance(same) : StickyVariance)
                    .Order(),
            ];
            // Chains stick where the filter is worst, so those places count, all but the very worst.
            variance = Statistics.Mean(variances.AsSpan(1..^1));
            var most = once ? Math.Max(particles, MaxPilotParticles) : MaxTunedParticles;
            var better = (int)Math.Clamp(8 * Math.Ceiling(particles * Math.Clamp(variance, 0.25, 4) / 8), MinParticles, most);
            if (
                problem.Options.Particles is not null
                || variance is > MinGoodVariance and < MaxGoodVariance
                || better == particles
                || pass == TuningPasses - 1
            )
                return;
            particles = better;
            if (once)
                return;
        }
    }

    private sealed record Sample(double[] Point, double LogTarget)
    {
        public double LogProposal { get; set; }

        public bool IsPossible => double.IsFinite(LogTarget) && double.IsFinite(LogProposal);
    }
}
