using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>Climbs from several starts, so that chains begin near the mode and a second mode is noticed.</summary>
internal static class ModeSearch
{
    private const int Screened = 60;
    private const int Climbs = 12;

    /// <summary>The modes that hold a share of the posterior worth knowing of, largest first. Empty if no start has a finite density.</summary>
    /// <param name="densities">One for each thread.</param>
    /// <param name="first">The start that the user would try.</param>
    /// <param name="draw">Draws a dispersed start.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="workplace">Gives the threads.</param>
    public static List<Mode> Find(Lender<Density> densities, double[] first, Func<Rng, double[]> draw, long seed, Workplace workplace)
    {
        var starts = new List<(double[] Point, double Value)>();
        for (var round = 0; round < 30 && starts.Count < Climbs; round++)
        {
            var tried = new (double[] Point, double Value)[Screened];
            Workers.For(
                Screened,
                1,
                index =>
                {
                    var point = round + index == 0 ? [.. first] : draw(new Rng(seed, Purpose.Start, round, index));
                    tried[index] = (point, densities.With(density => density.Evaluate(point, default)));
                },
                workplace.Cancellation
            );
            starts.AddRange(tried.Where(start => double.IsFinite(start.Value)));
        }
        // Half are the most promising; the rest are as they came, since the best all tend to lie in one basin.
        var chosen = starts
            .OrderByDescending(start => start.Value)
            .Take(Climbs / 2)
            .Union(starts)
            .Take(first.Length > 60 ? 4 : Climbs)
            .ToArray();
        var finished = 0;
        Workers.For(
            chosen.Length,
            workplace.Threads,
            index =>
            {
                chosen[index].Value = densities.With(density =>
                    Maximiser.Climb(
                        (point, gradient) =>
                        {
                            workplace.Cancellation.ThrowIfCancellationRequested();
                            return density.Evaluate(point, gradient);
                        },
                        chosen[index].Point,
                        200 + 20 * first.Length,
                        1e-4
                    )
                );
                workplace.Progress?.Invoke("Finding the mode", Interlocked.Increment(ref finished) / (double)chosen.Length);
            },
            workplace.Cancellation
        );
        return densities.With(density => Distinct(density, [.. chosen.OrderByDescending(peak => peak.Value)]));
    }

    /// <summary>The share of the posterior in each mode, by Laplace's method.</summary>
    public static double[] Shares(List<Mode> modes)
    {
        double[] masses = [.. modes.Select(mode => mode.LogMass)];
        return [.. masses.Select(mass => Math.Exp(mass - Special.LogMeanExp(masses)) / masses.Length)];
    }

    private static List<Mode> Distinct(Density density, (double[] Point, double Value)[] peaks)
    {
        var modes = new List<Mode>();
        foreach (var (point, value) in peaks.TakeWhile(peak => peak.Value > peaks[0].Value - 20))
        {
            if (modes.Any(mode => !HasValley(density, mode.Point, point, value)))
                continue;
            Maximiser.Climb(density.Evaluate, point, 100, 1e-9);
            if (
                Mode.At(density, point) is var mode
                && (mode.IsProper || modes.Count == 0)
                && modes.All(other => HasValley(density, other.Point, point, mode.LogDensity))
            )
                modes.Add(mode);
        }
        var shares = Shares(modes);
        return modes.Count == 0 || !modes[0].IsProper
            ? [.. modes.Take(1)]
            : [.. modes.Zip(shares).Where(pair => pair.Second > 1e-3).OrderByDescending(pair => pair.Second).Select(pair => pair.First)];
    }

    private static bool HasValley(Density density, double[] a, double[] b, double lowerPeak) =>
        Enumerable
            .Range(1, 7)
            .Any(eighth => !(density.Evaluate([.. a.Zip(b, (from, to) => from + (to - from) * eighth / 8)], default) > lowerPeak - 2));
}
