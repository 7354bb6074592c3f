using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>The two scales of a renewal model.</summary>
/// <param name="Drift">The sd of a day's change in log Rt.</param>
/// <param name="Dispersion">The reports' coefficient of variation beyond Poisson noise.</param>
internal readonly record struct RenewalScales(double Drift, double Dispersion)
{
    /// <summary>Of a row's negative binomial.</summary>
    public double SizeOf(RenewalRow row) => 1 / (Dispersion * Dispersion + row.ShareVariance * (1 + Dispersion * Dispersion));
}

/// <summary>
/// The log-density of infections given reports, with its adjoint and its curvature. The coordinates are the logs of each day's local
/// infections, then seven weekday effects. Rt follows from them by the renewal equation, and its log takes a smooth random walk. In
/// these coordinates the posterior is nearly normal and its curvature is a band. For one thread.
/// </summary>
internal sealed class RenewalModel
{
    public const int Weekdays = 7;

    /// <summary>The share of a day's change in log Rt that goes on to the next.</summary>
    public const double Persistence = 0.8;

    // Prior sds: of the seeds' departures from exponential growth, of their growth in one generation, and of a weekday's log effect.
    private const double SeedBend = 0.02;
    private const double SeedGrowth = 1;
    private const double WeekdaySd = 0.7;

    // Log Rt is held near 0 as if by one standard normal in so many days, which matters only where there are no cases.
    private const double DaysForEachPull = 30;

    // Of the log of the infections on the first day, around the first counts.
    private const double LevelSd = 5;

    // The most that a day's infections may be, as a logarithm.
    private const double MaxLog = 200;

    private readonly RenewalSeries series;
    private readonly int days;
    private readonly int seeds;
    private readonly double[] generation;
    private readonly double[] backwardGeneration;
    private readonly double[] backwardDelay;
    private readonly double firstLevel;
    private readonly double seedSlopeSd;

    // By day. Those of whole vectors have room for a last one.
    private readonly double[] infections;
    private readonly double[] sources;
    private readonly double[] earlierForce;
    private readonly double[] force;
    private readonly double[] logForce;
    private readonly double[] logEarlierForce;
    private readonly double[] logR;
    private readonly double[] expected;
    private readonly double[] byLogR;
    private readonly double[] bySources;

    // By row.
    private readonly double[] means;
    private readonly double[] sums;
    private readonly double[] logMeans;
    private readonly double[] logSums;
    private readonly double[] multipliers = [1, 1, 1, 1, 1, 1, 1];

    public RenewalModel(RenewalSeries series)
    {
        this.series = series;
        days = series.Days;
        seeds = series.Seeds;
        generation = series.Generation;
        backwardGeneration = [.. generation.Skip(1).Reverse()];
        backwardDelay = [.. Enumerable.Reverse(series.Delay)];
        var early = series.Rows.Take(Weekdays).ToList();
        firstLevel = Math.Log((early.Sum(row => row.Count) + 0.5) / early.Sum(row => row.Days * row.Share));
        seedSlopeSd = SeedGrowth / generation.Select((share, lag) => share * lag).Sum();
        static double[] Column(int length) => [.. Enumerable.Repeat(1.0, length + Simd.Width)];
        infections = Column(days);
        sources = Column(days);
        earlierForce = Column(days);
        force = Column(days);
        logForce = Column(days);
        logEarlierForce = Column(days);
        logR = Column(days);
        expected = Column(days);
        byLogR = Column(days);
        bySources = Column(days);
        means = Column(series.Rows.Length);
        sums = Column(series.Rows.Length);
        logMeans = Column(series.Rows.Length);
        logSums = Column(series.Rows.Length);
    }

    public RenewalSeries Series => series;

    public int Dimension => days + (series.HasWeekdays ? Weekdays : 0);

    /// <summary>After <see cref="Follow"/>, by day. That of a seed means nothing.</summary>
    public ReadOnlySpan<double> LogR => logR.AsSpan(0, days);

    public ReadOnlySpan<double> Infections => infections.AsSpan(0, days);

    /// <summary>The expected count of each row so far.</summary>
    public ReadOnlySpan<double> Means => means.AsSpan(0, series.Rows.Length);

    /// <summary>By the day's number, modulo seven. Their mean is 1.</summary>
    public ReadOnlySpan<double> Multipliers => multipliers;

    /// <summary>The terms of the log-density that depend on the scales alone.</summary>
    public double Constant(RenewalScales scales) =>
        series.Rows.Sum(row =>
            scales.SizeOf(row) is var size ? Special.LogRisingFactorial(size, row.Count).Log - row.Count * Math.Log(size) : 0
        )
        - (days - seeds - 1) * Math.Log(scales.Drift);

    /// <summary>Works out Rt and the expected reports.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Follow(ReadOnlySpan<double> point)
    {
        point[..days].CopyTo(infections);
        foreach (ref var vector in Vectors(infections, days))
            vector = LaneMath.Exp(Vector.ClampNative(vector, Vector.Create(-MaxLog), Vector.Create(MaxLog)));
        for (var day = 0; day < days; day++)
            sources[day] = infections[day] + series.Imports[day];
        Convolve(sources, generation, 1, seeds, earlierForce);
        for (var day = seeds; day < days; day++)
            force[day] = earlierForce[day] + generation[0] * sources[day];
        Logs(force, logForce, days);
        for (var day = seeds; day < days; day++)
            logR[day] = point[day] - logForce[day];
        Convolve(infections, series.Delay, 0, series.FirstShown, expected);
        SetMultipliers(point[days..]);
        for (var index = 0; index < series.Rows.Length; index++)
        {
            var row = series.Rows[index];
            var sum = 0.0;
            for (var day = row.First; day <= row.Last; day++)
                sum += multipliers[day % Weekdays] * expected[day];
            means[index] = row.Share * sum;
        }
    }

    /// <summary>The log-density without <see cref="Constant"/>. The gradient is filled unless its span is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Evaluate(ReadOnlySpan<double> point, RenewalScales scales, Span<double> gradient)
    {
        foreach (var coordinate in point)
        {
            if (!(Math.Abs(coordinate) < MaxLog))
                return double.NegativeInfinity;
        }
        Follow(point);
        gradient.Clear();
        var value = Reports(scales, gradient) + Walk(scales, gradient) + SeedsAndWeekdays(point, gradient);
        return double.IsFinite(value) ? value : double.NegativeInfinity;
    }

    /// <summary>Fisher's information at the point that was last followed, which is positive definite.</summary>
    public Skyline Curvature(RenewalScales scales)
    {
        var matrix = new Skyline(Shape());
        AddReports(matrix, scales);
        AddWalk(matrix, scales);
        for (var day = 2; day <= Math.Min(seeds, days - 1); day++)
            matrix.AddOuter(day - 2, [1, -2, 1], 1 / (SeedBend * SeedBend));
        matrix.AddOuter(0, [1, -1], 1 / (seedSlopeSd * seedSlopeSd));
        matrix.AddOuter(series.FirstShown, [1], 1 / (LevelSd * LevelSd));
        for (var weekday = days; weekday < Dimension; weekday++)
            matrix.AddOuter(weekday, [1], 1 / (WeekdaySd * WeekdaySd));
        return matrix;
    }

    /// <summary>The sd of what is new in a day's change of log Rt.</summary>
    public static double Innovation(RenewalScales scales) => scales.Drift * Math.Sqrt(1 - Persistence * Persistence);

    private static Span<Vector<double>> Vectors(double[] values, int length) =>
        MemoryMarshal.Cast<double, Vector<double>>(values.AsSpan(0, (length + Simd.Width - 1) / Simd.Width * Simd.Width));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Logs(double[] values, double[] logs, int length)
    {
        var from = Vectors(values, length);
        var to = Vectors(logs, length);
        for (var at = 0; at < from.Length; at++)
            to[at] = LaneMath.Log(from[at]);
    }

    // Days run side by side in lanes, so that no sum has to be gathered from them.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Convolve(double[] values, double[] kernel, int firstLag, int firstDay, double[] result)
    {
        for (var day = firstDay; day < days; day += Simd.Width)
        {
            var sum = Vector<double>.Zero;
            for (var lag = firstLag; lag < kernel.Length; lag++)
                sum += kernel[lag] * new Vector<double>(values, day - lag);
            sum.CopyTo(result, day);
        }
    }

    private void SetMultipliers(ReadOnlySpan<double> effects)
    {
        for (var weekday = 0; weekday < effects.Length; weekday++)
            multipliers[weekday] = Math.Exp(effects[weekday]);
        Lanes.Scale(multipliers, Weekdays / Lanes.Sum(multipliers), multipliers);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Reports(RenewalScales scales, Span<double> gradient)
    {
        var rows = series.Rows;
        for (var index = 0; index < rows.Length; index++)
            sums[index] = 1 + means[index] / scales.SizeOf(rows[index]);
        Logs(means, logMeans, rows.Length);
        Logs(sums, logSums, rows.Length);
        var value = 0.0;
        Span<double> byMultiplier = stackalloc double[Weekdays];
        var byInfections = bySources.AsSpan(0, days);
        byInfections.Clear();
        for (var index = 0; index < rows.Length; index++)
        {
            var row = rows[index];
            value += row.Count * logMeans[index] - (row.Count + scales.SizeOf(row)) * logSums[index];
            var byMean = row.Share * (row.Count / means[index] - 1) / sums[index];
            for (var day = row.First; day <= row.Last && !gradient.IsEmpty; day++)
            {
                var byExpected = byMean * multipliers[day % Weekdays];
                byMultiplier[day % Weekdays] += byExpected * expected[day];
                Lanes.LongAddScaled(byInfections.Slice(day + 1 - backwardDelay.Length, backwardDelay.Length), byExpected, backwardDelay);
            }
        }
        var total = Lanes.Sum(byMultiplier);
        for (var weekday = 0; weekday < gradient.Length - days; weekday++)
            gradient[days + weekday] = byMultiplier[weekday] - total * multipliers[weekday] / Weekdays;
        return value;
    }

    // The walk's density is that of log Rt. Its Jacobian is 1 but for infections within a day, which also raise that day's force.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Walk(RenewalScales scales, Span<double> gradient)
    {
        var precision = 1 / Math.Pow(Innovation(scales), 2);
        var value = 0.0;
        for (var day = seeds; day < days; day++)
        {
            value -= 0.5 * logR[day] * logR[day] / DaysForEachPull;
            byLogR[day] = -logR[day] / DaysForEachPull;
            earlierForce[day] += generation[0] * series.Imports[day];
        }
        for (var day = seeds + 1; day < days; day++)
        {
            var older = Math.Max(seeds, day - 2);
            var innovation = logR[day] - logR[day - 1] - Persistence * (logR[day - 1] - logR[older]);
            value -= 0.5 * precision * innovation * innovation;
            byLogR[day] -= precision * innovation;
            byLogR[day - 1] += (1 + Persistence) * precision * innovation;
            byLogR[older] -= Persistence * precision * innovation;
        }
        Logs(earlierForce, logEarlierForce, days);
        for (var day = seeds; day < days; day++)
        {
            value += logEarlierForce[day] - logForce[day];
            if (gradient.IsEmpty)
                continue;
            var byForce = -(byLogR[day] + 1) / force[day];
            gradient[day] += byLogR[day];
            bySources[day] += byForce * generation[0];
            Lanes.LongAddScaled(
                bySources.AsSpan(day - backwardGeneration.Length, backwardGeneration.Length),
                byForce + 1 / earlierForce[day],
                backwardGeneration
            );
        }
        for (var day = 0; day < Math.Min(days, gradient.Length); day++)
            gradient[day] += bySources[day] * infections[day];
        return value;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SeedsAndWeekdays(ReadOnlySpan<double> point, Span<double> gradient)
    {
        var value =
            Normal(point, gradient, 0, [1, -1], 0, seedSlopeSd) + Normal(point, gradient, series.FirstShown, [1], firstLevel, LevelSd);
        for (var day = 2; day <= Math.Min(seeds, days - 1); day++)
            value += Normal(point, gradient, day - 2, [1, -2, 1], 0, SeedBend);
        for (var weekday = days; weekday < point.Length; weekday++)
            value += Normal(point, gradient, weekday, [1], 0, WeekdaySd);
        return value;
    }

    // A normal prior on a combination of neighbouring coordinates.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Normal(
        ReadOnlySpan<double> point,
        Span<double> gradient,
        int first,
        ReadOnlySpan<double> weights,
        double mean,
        double sd
    )
    {
        var distance = (Lanes.Dot(weights, point.Slice(first, weights.Length)) - mean) / sd;
        for (var i = 0; i < weights.Length && !gradient.IsEmpty; i++)
            gradient[first + i] -= weights[i] * distance / sd;
        return -0.5 * distance * distance;
    }

    private int[] Shape()
    {
        int[] firsts = [.. Enumerable.Range(0, Dimension).Select(day => day < days ? Math.Max(0, day - generation.Length - 1) : 0)];
        foreach (var row in series.Rows)
        {
            var first = row.First + 1 - backwardDelay.Length;
            for (var day = first; day <= row.Last; day++)
                firsts[day] = Math.Min(firsts[day], first);
        }
        return firsts;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddReports(Skyline matrix, RenewalScales scales)
    {
        var buffer = new double[backwardDelay.Length + series.Rows.Max(row => row.Days)];
        Span<double> byWeekday = stackalloc double[Dimension - days];
        foreach (var (index, row) in series.Rows.Index())
        {
            // The slopes of the log of the row's mean.
            var first = row.First + 1 - backwardDelay.Length;
            var slopes = buffer.AsSpan(0, row.Last + 1 - first);
            slopes.Clear();
            for (var weekday = 0; weekday < byWeekday.Length; weekday++)
                byWeekday[weekday] = -multipliers[weekday] / Weekdays;
            for (var day = row.First; day <= row.Last; day++)
            {
                var scale = row.Share * multipliers[day % Weekdays] / means[index];
                Lanes.LongAddScaled(slopes.Slice(day - row.First, backwardDelay.Length), scale, backwardDelay);
                if (!byWeekday.IsEmpty)
                    byWeekday[day % Weekdays] += scale * expected[day];
            }
            for (var i = 0; i < slopes.Length; i++)
                slopes[i] *= infections[first + i];
            var information = means[index] / (1 + means[index] / scales.SizeOf(row));
            matrix.AddOuter(first, slopes, information);
            matrix.AddOuter(days, byWeekday, information);
            for (var weekday = 0; weekday < byWeekday.Length; weekday++)
                Lanes.LongAddScaled(matrix.Row(days + weekday, first)[..slopes.Length], information * byWeekday[weekday], slopes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddWalk(Skyline matrix, RenewalScales scales)
    {
        var buffer = new double[generation.Length + 2];
        // Adds a multiple of the slopes of a day's log Rt to those of the days from the first on.
        void AddSlopes(int day, double factor, int first)
        {
            buffer[day - first] += factor;
            for (var lag = 0; lag < generation.Length; lag++)
                buffer[day - lag - first] -= factor * generation[lag] * infections[day - lag] / force[day];
        }
        for (var day = seeds; day < days; day++)
        {
            var older = Math.Max(seeds, day - 2);
            var first = older + 1 - generation.Length;
            var slopes = buffer.AsSpan(0, day + 1 - first);
            slopes.Clear();
            AddSlopes(day, 1, first);
            matrix.AddOuter(first, slopes, 1 / DaysForEachPull);
            if (day == seeds)
                continue;
            AddSlopes(day - 1, -1 - Persistence, first);
            AddSlopes(older, Persistence, first);
            matrix.AddOuter(first, slopes, 1 / Math.Pow(Innovation(scales), 2));
        }
    }
}
