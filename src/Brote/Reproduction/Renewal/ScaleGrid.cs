using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>Laplace's normal for the infections at one pair of scales.</summary>
/// <param name="Place">On the grid.</param>
/// <param name="Scales">The scales.</param>
/// <param name="Mode">The infections' mode given those.</param>
/// <param name="Factor">The Cholesky factor of the curvature there.</param>
/// <param name="Constant">What the log-density gains from the scales' prior and from whitening by that factor.</param>
/// <param name="LogMass">The posterior mass of these scales by Laplace's method, up to a constant.</param>
internal sealed record ScaleNode(
    (int Drift, int Dispersion) Place,
    RenewalScales Scales,
    double[] Mode,
    Skyline Factor,
    double Constant,
    double LogMass
);

/// <summary>
/// A grid over the posterior of a renewal model's two scales, fine enough to stand for their whole range. Each node whitens the
/// infections in its own way, which takes out the funnel that the scales would make.
/// </summary>
internal sealed class ScaleGrid
{
    // The drift's prior is log-normal around this for a generation time of five days. The dispersion's is half-normal.
    private const double UsualDrift = 0.025;
    private const double UsualGeneration = 5;
    private const double DriftLogSd = 0.7;
    private const double DispersionSd = 0.5;

    // The grid reaches to where the mass has fallen by this much, and at most so many of the priors' sds.
    private const double Fall = 6.5;
    private const double MaxPriorSds = 6;
    private const int MaxNodes = 400;

    private const int MaxNewtonSteps = 200;
    private const double SettledGain = 1e-3;

    private readonly RenewalModel model;
    private readonly CancellationToken cancellation;
    private readonly Dictionary<(int, int), ScaleNode?> known = [];
    private readonly double usualDrift;
    private readonly double driftStep;
    private readonly double dispersionStep;

    // Below this the dispersion is lost in Poisson noise, so the grid is linear there and logarithmic above.
    private readonly double knee;

    public ScaleGrid(RenewalModel model, CancellationToken cancellation)
    {
        // The posterior sds of the scales' logs fall with the roots of the days and the rows.
        const double DriftResolution = 2.6;
        const double DispersionResolution = 0.9;
        const double CoarsestStep = 0.35;
        this.model = model;
        this.cancellation = cancellation;
        var series = model.Series;
        usualDrift = UsualDrift * Math.Sqrt(UsualGeneration / series.Generation.Select((share, lag) => share * lag).Sum());
        driftStep = Math.Min(CoarsestStep, DriftResolution / Math.Sqrt(series.Days - series.Seeds));
        dispersionStep = Math.Min(CoarsestStep, DispersionResolution / Math.Sqrt(series.Rows.Length));
        knee = Math.Min(DispersionSd, 0.5 / Math.Sqrt(series.Rows.Average(row => row.Count)));
        Nodes = Spread(Top());
    }

    /// <summary>The one with the most mass first.</summary>
    public ScaleNode[] Nodes { get; }

    private static IEnumerable<(int, int)> Around((int Drift, int Dispersion) place, int distance) =>
        [
            (place.Drift + distance, place.Dispersion),
            (place.Drift - distance, place.Dispersion),
            (place.Drift, place.Dispersion + distance),
            (place.Drift, place.Dispersion - distance),
        ];

    private ScaleNode Top()
    {
        const double FirstDispersion = 0.3;
        const int LongestStride = 8;
        var best =
            At((0, (int)(Math.Asinh(FirstDispersion / knee) / dispersionStep)), FirstGuess())
            ?? throw new BroteException(
                "The renewal equation cannot be fitted to these counts. Check them, and the units of --generation-time and --delay."
            );
        var stride = LongestStride;
        while (stride > 0)
        {
            var from = best;
            best = Around(from.Place, stride)
                .Select(place => At(place, from.Mode))
                .Prepend(from)
                .MaxBy(node => node?.LogMass ?? double.NegativeInfinity)!;
            stride = ReferenceEquals(best, from) ? stride / 2 : stride;
        }
        return best;
    }

    private ScaleNode[] Spread(ScaleNode top)
    {
        var nodes = new List<ScaleNode>();
        var queue = new PriorityQueue<ScaleNode, double>([(top, 0)]);
        HashSet<(int, int)> seen = [top.Place];
        while (nodes.Count < MaxNodes && queue.TryDequeue(out var node, out var fall) && fall < Fall)
        {
            nodes.Add(node);
            foreach (var next in Around(node.Place, 1).Where(seen.Add).Select(place => At(place, node.Mode)).OfType<ScaleNode>())
                queue.Enqueue(next, top.LogMass - next.LogMass);
        }
        known.Clear();
        return [.. nodes.OrderByDescending(node => node.LogMass)];
    }

    // The counts, smoothed and moved back by the mean delay.
    private double[] FirstGuess()
    {
        var series = model.Series;
        var lag = series.Delay.Select((share, days) => share * days).Sum();
        var width = Math.Max(RenewalModel.Weekdays, series.DaysInRow);
        double Level(int day)
        {
            var centre = Math.Clamp(day + lag, series.FirstShown, series.Days);
            double Weight(RenewalRow row) => Math.Exp(-Math.Min(30, Math.Abs(row.First + 0.5 * row.Days - centre) * 2 / width));
            return Math.Log(
                series.Rows.Sum(row => Weight(row) * (row.Count + 0.1)) / series.Rows.Sum(row => Weight(row) * row.Days * row.Share)
            );
        }
        return [.. Enumerable.Range(0, model.Dimension).Select(index => index < series.Days ? Level(index) : 0)];
    }

    private ScaleNode? At((int Drift, int Dispersion) place, double[] start)
    {
        if (known.TryGetValue(place, out var node))
            return node;
        var driftScore = place.Drift * driftStep / DriftLogSd;
        var stretched = (place.Dispersion + 0.5) * dispersionStep;
        var scales = new RenewalScales(usualDrift * Math.Exp(place.Drift * driftStep), knee * Math.Sinh(stretched));
        var dispersionScore = scales.Dispersion / DispersionSd;
        if (
            place.Dispersion < 0
            || Math.Max(Math.Abs(driftScore), dispersionScore) > MaxPriorSds
            || Climb(scales, start) is not var (mode, factor, value)
        )
            return known[place] = null;
        var logPrior = -0.5 * (driftScore * driftScore + dispersionScore * dispersionScore) + Math.Log(Math.Cosh(stretched));
        var constant = logPrior + model.Constant(scales) - factor.LogDeterminant;
        return known[place] = new ScaleNode(place, scales, mode, factor, constant, constant + value);
    }

    // Fisher's scoring, with shorter steps where a whole one would lose height.
    private (double[] Mode, Skyline Factor, double Value)? Climb(RenewalScales scales, double[] start)
    {
        const double ShortestStep = 1e-6;
        double[] point = [.. start];
        var step = new double[point.Length];
        var next = new double[point.Length];
        for (var iteration = 0; ; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            var value = model.Evaluate(point, scales, step);
            var factor = model.Curvature(scales);
            if (!double.IsFinite(value) || !factor.Factor())
                return null;
            factor.Solve(step);
            var gain = 0.5 * Lanes.LongDot(step, step);
            if (gain < SettledGain || iteration == MaxNewtonSteps)
                return (point, factor, value);
            factor.SolveTransposed(step);
            for (var length = 1.0; ; length /= 2)
            {
                if (length < ShortestStep)
                    return (point, factor, value);
                point.CopyTo(next, 0);
                Lanes.LongAddScaled(next, length, step);
                if (model.Evaluate(next, scales, default) > value + 0.2 * length * gain)
                    break;
            }
            (point, next) = (next, point);
        }
    }
}
