using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>
/// A triangular map from standard normals to something like the posterior, learnt from draws (Parno and Marzouk 2018). Each coordinate
/// in turn is normal given those before it. Chains on the normals are exact whatever the map, and fast where it is good.
/// </summary>
/// <param name="Order">The coordinates, with the best determined last.</param>
/// <param name="Centres">Of the draws, in that order.</param>
/// <param name="Scales">Likewise.</param>
/// <param name="Conditionals">Of the standardised coordinates, likewise.</param>
internal sealed record Transport(int[] Order, double[] Centres, double[] Scales, Conditional[] Conditionals)
{
    /// <summary>With more coordinates, a map takes longer to learn than it saves.</summary>
    public const int MaxDimension = 64;

    private const int MinDrawsForCoordinate = 25;
    private const int MaxDraws = 1200;
    private const int MaxRivals = 3;
    private const double UnexplainedOnRidge = 0.2;

    /// <summary>Null if the draws are too few, or do not vary in every direction.</summary>
    public static Transport? Learn(IReadOnlyList<double[]> draws)
    {
        if (draws is not [{ Length: var n }, ..] || draws.Count < MinDrawsForCoordinate * n)
            return null;
        var moments = new Moments(n);
        foreach (var draw in draws)
            moments.Add(draw);
        var covariance = moments.Covariance();
        if (!Dense.Cholesky([.. covariance], n))
            return null;
        double[] scales = [.. Enumerable.Range(0, n).Select(coordinate => Math.Sqrt(covariance[coordinate * n + coordinate]))];
        double[][] picked = [.. Statistics.Spread(draws.Count, MaxDraws).Select(pick => draws[pick])];
        Transport InOrder(int[] order) =>
            new(
                order,
                Array.ConvertAll(order, coordinate => moments.Mean[coordinate]),
                Array.ConvertAll(order, coordinate => scales[coordinate]),
                []
            );

        // A ridge may be a smooth graph over some coordinates and a steep one over others, so the last is the one whose bends gain most.
        var left = Enumerable.Range(0, n).ToList();
        var chosen = new List<(int Coordinate, Conditional Law)>();
        while (left.Count > 0)
        {
            (int Coordinate, Conditional Law, double Gain) Try(int last)
            {
                var standardising = InOrder([.. left.Where(coordinate => coordinate != last), last]);
                var (law, gain) = new ConditionalFit(Array.ConvertAll(picked, standardising.Standardised), left.Count).Fit();
                return (last, law, gain);
            }

            var best = BestDetermined(covariance, left, n).Select(Try).MaxBy(tried => tried.Gain);
            left.Remove(best.Coordinate);
            chosen.Insert(0, (best.Coordinate, best.Law));
        }
        int[] found = [.. chosen.Select(own => own.Coordinate)];
        return InOrder(found) with { Conditionals = [.. chosen.Select((own, place) => own.Law.Reordered(Ranks(found[..place])))] };
    }

    /// <summary>Saves one, or restores it when given none.</summary>
    public static Transport Sync(Archive archive, Transport? saved, int n)
    {
        var own = saved ?? new Transport(new int[n], new double[n], new double[n], new Conditional[n]);
        archive.Sync<int>(own.Order);
        archive.Sync<double>(own.Centres);
        archive.Sync<double>(own.Scales);
        for (var place = 0; place < n; place++)
            own.Conditionals[place] = new Conditional(place + 1, archive.SyncArray(saved?.Conditionals[place].Weights));

        return own;
    }

    /// <summary>The normals that stand for a point.</summary>
    public double[] Normals(double[] point)
    {
        var row = Standardised(point);
        var bends = new (double, double)[Conditional.MaxBends];
        return
        [
            .. Conditionals.Select(own => own.At(row, bends)).Select((law, place) => (row[place + 1] - law.Mean) * Math.Exp(-law.LogSd)),
        ];
    }

    // The coordinate that the others predict best by a straight line, and its rivals.
    private static IEnumerable<int> BestDetermined(double[] covariance, List<int> left, int n)
    {
        double[] own = [.. left.SelectMany(row => left.Select(column => covariance[row * n + column]))];
        var precision = Dense.Inverse(own, left.Count) ?? Dense.Identity(left.Count);
        double Unexplained(int i) => 1 / (precision[i * left.Count + i] * own[i * left.Count + i]);
        var ranked = Enumerable.Range(0, left.Count).OrderBy(Unexplained).Take(MaxRivals);
        return ranked.Where((i, place) => place == 0 || Unexplained(i) < UnexplainedOnRidge).Select(i => left[i]);
    }

    // A conditional was fitted with its inputs ascending.
    private static int[] Ranks(int[] coordinates) => Array.ConvertAll(coordinates, own => coordinates.Count(other => other < own));

    private double[] Standardised(double[] point) =>
        [1, .. Order.Select((coordinate, place) => (point[coordinate] - Centres[place]) / Scales[place])];
}

/// <summary>A density seen through a transport map.</summary>
internal sealed class TransportedDensity(Density inner, Transport map) : Density
{
    private readonly int n = map.Order.Length;
    private readonly double[] row = [1, .. new double[map.Order.Length]];
    private readonly double[] ofRow = new double[map.Order.Length + 1];
    private readonly double[] moved = new double[map.Order.Length];
    private readonly double[] ofMoved = new double[map.Order.Length];
    private readonly double[] sds = new double[map.Order.Length];
    private readonly (double, double)[] bends = new (double, double)[map.Order.Length * Conditional.MaxBends];

    public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) =>
        EvaluateAbove(point, gradient, double.NegativeInfinity);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double EvaluateAbove(ReadOnlySpan<double> point, Span<double> gradient, double floor)
    {
        var logJacobian = Move(point);
        if (!Lanes.AllFinite(moved))
            return double.NegativeInfinity;
        var value = inner.EvaluateAbove(moved, gradient.IsEmpty ? default : ofMoved, floor - logJacobian) + logJacobian;
        if (gradient.IsEmpty)
            return value;
        for (var place = 0; place < n; place++)
            ofRow[place + 1] = ofMoved[map.Order[place]] * map.Scales[place];
        for (var place = n - 1; place >= 0; place--)
        {
            gradient[place] = ofRow[place + 1] * sds[place];
            map.Conditionals[place]
                .Sweep(ofRow[place + 1], gradient[place] * point[place] + 1, bends.AsSpan(place * Conditional.MaxBends), ofRow);
        }
        return value;
    }

    public override double LogJacobian(ReadOnlySpan<double> point) => Move(point) + inner.LogJacobian(moved);

    public override void Report(ReadOnlySpan<double> point, Span<double> values)
    {
        Move(point);
        inner.Report(moved, values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Move(ReadOnlySpan<double> point)
    {
        var logJacobian = 0.0;
        for (var place = 0; place < n; place++)
        {
            var (mean, logSd) = map.Conditionals[place].At(row, bends.AsSpan(place * Conditional.MaxBends));
            sds[place] = Math.Exp(logSd);
            row[place + 1] = mean + sds[place] * point[place];
            moved[map.Order[place]] = map.Centres[place] + map.Scales[place] * row[place + 1];
            logJacobian += logSd;
        }
        return logJacobian;
    }
}
