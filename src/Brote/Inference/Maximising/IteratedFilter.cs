using Brote.Inference.Observing;
using Brote.Inference.Particles;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;
using Brote.Work;

namespace Brote.Inference.Maximising;

/// <summary>Where a search by iterated filtering is.</summary>
/// <param name="Centre">Its estimate, in free coordinates.</param>
/// <param name="Spread">The covariance that its random walk is scaled by. Near a maximum it is about the inverse of the information.</param>
/// <param name="Trace">The log-likelihood of each pass so far.</param>
internal sealed record Swarm(double[] Centre, double[] Spread, double[] Trace)
{
    public static Swarm Unpack(double[] numbers, int n) => new(numbers[..n], numbers[n..(n + n * n)], numbers[(n + n * n)..]);

    public double[] Pack() => [.. Centre, .. Spread, .. Trace];
}

/// <summary>One run of iterated filtering.</summary>
/// <param name="Particles">The size of the swarm.</param>
/// <param name="HotPasses">Passes in which the random walk tunes itself.</param>
/// <param name="CoolingPasses">Passes in which it then shrinks.</param>
/// <param name="Seed">The seed.</param>
internal sealed record Cooling(int Particles, int HotPasses, int CoolingPasses, long Seed)
{
    /// <summary>For a profile, the column that is held and its level.</summary>
    public (int Column, double Level)? Held { get; init; }

    /// <summary>Coordinates that do not move.</summary>
    public int[] Fixed { get; init; } = [];
}

/// <summary>
/// IF2 (Ionides, Nguyen, Atchadé, Stoev and King 2015), with a random walk that tunes itself. Its covariance in a pass is a multiple
/// of the swarm's second moment about where the swarm was before. So it takes the shape of a ridge, lengthens while the swarm travels,
/// and settles at the scale of the likelihood. Threads share it.
/// </summary>
internal sealed class IteratedFilter
{
    // The walk's covariance over a whole pass, in spreads. Most is spent at t = 0, which is all that an initial size can use.
    // The rest must be under one spread, or rows that say nothing, as after an outbreak, would widen the swarm without end.
    private const double Heat = 2;
    private const double FirstShare = 0.8;
    private const double FinalCooling = 0.02;

    // The share of the spread that a pass replaces, for a few parameters, and the share by which its correlations shrink.
    private const double MaxLearningRate = 0.3;
    private const double Shrinkage = 0.002;

    // The limits of the spread's sds, in units of each coordinate.
    private const double MaxSd = 0.6;
    private const double MinSd = 1e-7;

    private readonly ParameterSpace space;
    private readonly ObservedPlan plan;
    private readonly Stop[] stops;
    private readonly CancellationToken cancellation;
    private readonly Lazy<SwarmPlan> swarmPlan;
    private readonly int[] initialOnly;

    public IteratedFilter(FitProblem problem, ParameterSpace space, Stop[] stops, CancellationToken cancellation)
    {
        this.space = space;
        this.stops = stops;
        this.cancellation = cancellation;
        plan = problem.Plans.Plain;
        swarmPlan = new(() => new SwarmPlan(plan, space.Plan));
        initialOnly = InitialOnly(problem.Flat);
    }

    /// <summary>A start that is spread over a share of the priors' sds.</summary>
    public Swarm Around(double[] centre, double share) =>
        new(
            centre,
            Symmetric.Diagonal([.. space.Spreads.Select((sd, index) => Math.Pow(share * Math.Min(sd, 2 * space.Unit(index)), 2))]),
            []
        );

    public Swarm Run(Swarm start, Cooling cooling, Checkpoint checkpoint)
    {
        var search = new Search(this, start, cooling);
        if (checkpoint.Load() is { } saved)
            Archive.Load(saved, search.Sync);
        while (!search.IsDone)
        {
            search.Pass();
            if (checkpoint.IsDue)
                checkpoint.Save(Archive.Save(search.Sync));
        }
        return search.Result();
    }

    // Moving these after t = 0 would only blur them.
    private static int[] InitialOnly(FlatModel model)
    {
        var acting = new List<Expr>();
        Expr Note(Expr value)
        {
            acting.Add(value);
            return value;
        }
        _ = (model with { Parameters = [], Lets = [], States = [] }).Map(Note);
        return [.. Enumerable.Range(0, model.Parameters.Length).Except(Expr.Leaves(acting, Op.Parameter))];
    }

    private sealed class Search
    {
        private readonly IteratedFilter owner;
        private readonly Cooling cooling;
        private readonly ParameterSwarm swarm;
        private readonly ParticleFilter filter;
        private readonly ProfiledQuantity? held;
        private readonly List<double> trace;
        private readonly double[] centre;
        private readonly Moments settled;
        private readonly int n;
        private double[] spread;
        private int passes;

        public Search(IteratedFilter owner, Swarm start, Cooling cooling)
        {
            this.owner = owner;
            this.cooling = cooling;
            n = Space.Dimension;
            swarm = new ParameterSwarm(owner.swarmPlan.Value, cooling.Particles);
            filter = new ParticleFilter(owner.plan, owner.stops, swarm, owner.cancellation);
            held = cooling.Held is { } hold ? new ProfiledQuantity(Space, hold.Column) : null;
            trace = [.. start.Trace];
            centre = [.. start.Centre];
            spread = [.. start.Spread];
            settled = new Moments(n);
            Confine(centre);
            var rng = new Rng(cooling.Seed, Purpose.Start);
            var axes = Symmetric.Axes(OnLevel(spread));
            var normal = new double[n];
            for (var particle = 0; particle < swarm.Count; particle++)
            {
                rng.FillNormal(normal);
                Symmetric.Along(centre, axes, normal).CopyTo(PointOf(particle));
            }
        }

        public bool IsDone => passes == cooling.HotPasses + cooling.CoolingPasses;

        private ParameterSpace Space => owner.space;

        public void Sync(Archive archive)
        {
            archive.Sync(ref passes);
            archive.Sync(trace);
            archive.Sync<double>(centre);
            archive.Sync<double>(spread);
            archive.Sync<double>(swarm.Points);
            settled.Sync(archive);
        }

        public void Pass()
        {
            var cooled = Math.Max(0, passes + 1 - cooling.HotPasses);
            SetWalk(cooled == 0 ? Heat : Heat * Math.Pow(FinalCooling, (double)cooled / cooling.CoolingPasses));
            for (var particle = 0; particle < swarm.Count; particle++)
                Confine(PointOf(particle));
            var logLikelihood = filter.Iterate(new Rng(cooling.Seed, Purpose.Particles, passes++).NextSeed());
            trace.Add(logLikelihood);
            if (double.IsNaN(logLikelihood))
                return;
            var moments = new Moments(n);
            for (var particle = 0; particle < swarm.Count; particle++)
                moments.Add(PointOf(particle));
            if (cooled == 0)
                Learn(moments);
            moments.Mean.CopyTo(centre, 0);
            // The swarm at the end leans towards the last data, and its mean over the whole pass does not.
            if (2 * cooled > cooling.CoolingPasses)
                settled.Add([.. swarm.MeanSums.Select(sum => sum / swarm.Count / owner.stops.Length)]);
        }

        public Swarm Result()
        {
            double[] estimate = [.. settled.Weight > 0 ? settled.Mean : centre];
            Confine(estimate);
            return new Swarm(estimate, spread, [.. trace]);
        }

        private Span<double> PointOf(int particle) => swarm.Points.AsSpan(particle * n, n);

        private void Confine(Span<double> point)
        {
            Space.Confine(point);
            held?.TryMove(cooling.Held!.Value.Level, point);
        }

        private double[] OnLevel(double[] covariance) =>
            Symmetric.Given(held is null ? covariance : Symmetric.Given(covariance, held.Slopes(centre)), cooling.Fixed);

        private void SetWalk(double heat)
        {
            var whole = OnLevel(Symmetric.Scaled(spread, heat));
            var later = Symmetric.Given(whole, owner.initialOnly);
            swarm.FirstStep = Symmetric.Root(Symmetric.Scaled(whole, FirstShare));
            swarm.LaterSteps = Symmetric.Root(Symmetric.Scaled(later, (1 - FirstShare) / owner.stops.Length));
        }

        private void Learn(Moments moments)
        {
            var seen = moments.Covariance();
            Symmetric.AddOuter(seen, 1, [.. moments.Mean.Zip(centre, (now, before) => now - before)]);
            var rate = Math.Min(MaxLearningRate, 3.0 / (n + 3));
            double[] learnt =
            [
                .. spread.Select((old, at) => ((1 - rate) * old + rate * seen[at]) * (at / n == at % n ? 1 : 1 - Shrinkage)),
            ];
            spread = Symmetric.WithSds(
                learnt,
                (index, sd) => Space.Spreads[index] == 0 ? 0 : Math.Clamp(sd, MinSd * Space.Unit(index), MaxSd * Space.Unit(index))
            );
        }
    }
}
