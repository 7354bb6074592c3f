using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Sampling.Hamiltonian;
using Brote.Work;

namespace Brote.Reproduction;

/// <summary>
/// Samples a renewal model exactly. NUTS moves the infections in the coordinates that Laplace's method whitens at the present scales,
/// and Metropolis steps change the scales while those coordinates stay.
/// </summary>
internal static class RenewalSampler
{
    /// <summary>The first two columns of the draws are the scales, and the model's coordinates come after those that are watched.</summary>
    public const int ScaleColumns = 2;

    private const int Chains = 4;
    private const double Acceptance = 0.82;

    // Rt is smooth, so convergence is judged on a few days, of which the last is one.
    private const int DaysBetweenWatched = 7;
    private const int MaxWatched = 24;

    private static readonly ChainLengths Lengths = new(Warmup: 100, Thin: 1, FirstDraws: 450, MaxDraws: 6000, TargetEss: 500);

    public static (SamplerResult Result, int FirstCoordinate) Run(RenewalSeries series, long seed, Scheduler scheduler)
    {
        scheduler.Progress?.Invoke("Finding the mode", 0);
        var model = new RenewalModel(series);
        var nodes = new ScaleGrid(model, scheduler.Cancellation).Nodes;
        var spacing = Math.Max(DaysBetweenWatched, (series.Days - series.FirstShown) / MaxWatched);
        int[] watched =
        [
            .. Enumerable.Range(series.FirstShown, series.Days - series.FirstShown).Where(day => (series.Days - 1 - day) % spacing == 0),
        ];
        string[] judged = ["drift", "dispersion", .. watched.Select(day => $"log Rt on {series.Label(day)}")];
        var problem = new Problem(
            judged.Length,
            [.. judged, .. Enumerable.Range(0, model.Dimension).Select(index => $"x{index}")],
            () => new WhitenedDensity(new RenewalModel(series), nodes, watched)
        );
        Chain NewChain(int index, Density density)
        {
            var rng = new Rng(seed, Purpose.Chain, index);
            var start = new double[model.Dimension];
            rng.FillNormal(start);
            return new JumpingChain(
                new ChainSetup(density, new ChainStart(start, new UnitWhitening(start.Length)) { IsLearnt = true }, rng, Lengths.Warmup),
                nodes
            );
        }
        var draws = new ChainRunner(problem, new ObjectPool<Density>(problem.NewDensity), NewChain, Chains, Lengths, scheduler).Run(
            "renewal"
        );
        return (SamplerResult.OfChains(Method.Nuts, seed, draws, problem, Lengths), judged.Length);
    }

    private sealed class WhitenedDensity(RenewalModel model, ScaleNode[] nodes, int[] watched) : Density
    {
        private readonly double[] coordinates = new double[model.Dimension];

        public int Node { get; set; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
        {
            var node = Unwhiten(point);
            var value = model.Evaluate(coordinates, node.Scales, gradient) + node.Constant;
            if (!gradient.IsEmpty)
                node.Factor.Solve(gradient);
            return value;
        }

        public override void Report(ReadOnlySpan<double> point, Span<double> values)
        {
            var node = Unwhiten(point);
            model.Follow(coordinates);
            values[0] = node.Scales.Drift;
            values[1] = node.Scales.Dispersion;
            for (var index = 0; index < watched.Length; index++)
                values[ScaleColumns + index] = model.LogR[watched[index]];
            coordinates.CopyTo(values[^coordinates.Length..]);
        }

        private ScaleNode Unwhiten(ReadOnlySpan<double> point)
        {
            var node = nodes[Node];
            point.CopyTo(coordinates);
            node.Factor.SolveTransposed(coordinates);
            Lanes.LongAddScaled(coordinates, 1, node.Mode);
            return node;
        }
    }

    private sealed class JumpingChain : Nuts
    {
        private const int Directions = 4;

        // Draws of the scales come from Laplace's masses to this power, whose tails are a little heavier.
        private const double Flattening = 0.8;

        private readonly WhitenedDensity density;
        private readonly ScaleNode[] nodes;
        private readonly double[] chances;
        private readonly Dictionary<(int, int), int> byPlace;

        public JumpingChain(ChainSetup setup, ScaleNode[] nodes)
            : base(setup, Acceptance)
        {
            density = (WhitenedDensity)setup.Density;
            this.nodes = nodes;
            chances = [.. nodes.Select(node => Math.Exp(Flattening * (node.LogMass - nodes[0].LogMass)))];
            byPlace = nodes.Index().ToDictionary(node => node.Item.Place, node => node.Index);
        }

        // Where Laplace's normal is too wide, a draw of it is far off the posterior, so the start is drawn in until it is plausible.
        public override void Begin()
        {
            const double Shrinking = 0.7;
            density.Node = Rng.Choose(chances, Lanes.Sum(chances));
            while (
                !(density.Evaluate(Position, default) > nodes[density.Node].LogMass - Dimension) && Lanes.LongDot(Position, Position) > 1
            )
                Lanes.Scale(Position, Shrinking, Position);
            base.Begin();
        }

        public override void Sync(Archive archive)
        {
            base.Sync(archive);
            var node = density.Node;
            archive.Sync(ref node);
            density.Node = node;
        }

        protected override StepStatistics Transition()
        {
            var statistics = base.Transition();
            var before = density.Node;
            var drawn = Rng.Choose(chances, Lanes.Sum(chances));
            Try(drawn, Math.Log(chances[before] / chances[drawn]));
            var (drift, dispersion) = nodes[density.Node].Place;
            var neighbour = Rng.Below(Directions) switch
            {
                0 => (drift + 1, dispersion),
                1 => (drift - 1, dispersion),
                2 => (drift, dispersion + 1),
                _ => (drift, dispersion - 1),
            };
            if (byPlace.TryGetValue(neighbour, out var index))
                Try(index, 0);
            if (density.Node != before)
                EvaluateAgain();
            return statistics;
        }

        private void Try(int node, double logRatio)
        {
            var before = density.Node;
            density.Node = node;
            var value = density.Evaluate(Position, default);
            if (value + logRatio > logDensity - Rng.Exponential())
                logDensity = value;
            else
                density.Node = before;
        }
    }
}
