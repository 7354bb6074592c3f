using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>Poisson regression of counts on time over a window of rows. Rates are per row.</summary>
internal sealed class GrowthFit
{
    public const double ChiSquare95 = 3.841458820694124;

    private readonly double[] times;
    private readonly double[] counts;
    private readonly double centre;
    private readonly double total;

    public GrowthFit(double[] all, int from, int to)
    {
        From = from;
        To = to;
        var rows = Enumerable.Range(from, to - from + 1).Where(row => !double.IsNaN(all[row])).ToArray();
        counts = [.. rows.Select(row => all[row])];
        total = rows.Sum(row => all[row]);
        // Time is measured from the cases' mean, where the fitted curve's mean must also lie.
        centre = rows.Sum(row => row * all[row]) / total;
        times = [.. rows.Select(row => row - centre)];
        IsPossible = counts.Count(count => count > 0) >= 2;
        Rate = IsPossible ? Roots.Find(rate => Tilted(rate).Mean, -20, 20) : double.NaN;
    }

    public int From { get; }

    public int To { get; }

    public int Points => counts.Length;

    public bool IsPossible { get; }

    public double Rate { get; }

    /// <summary>The inverse variance of the rate.</summary>
    public double Information => times.Zip(Fitted(), (time, mean) => mean * time * time).Sum();

    /// <summary>Pearson's statistic over its degrees of freedom: about 1 for Poisson counts.</summary>
    public double Dispersion => Points < 3 ? 1 : Pearson(Fitted()) / (Points - 2);

    public double Expected(int row) => total * Math.Exp(Rate * (row - centre) - Tilted(Rate).Log);

    /// <summary>Profile-likelihood limits, widened by a dispersion.</summary>
    public (double Lower, double Upper) Limits(double dispersion)
    {
        double Excess(double rate) => 2 * total * (Tilted(rate).Log - Tilted(Rate).Log) - ChiSquare95 * dispersion;
        return (Roots.Find(Excess, Rate - 30, Rate), Roots.Find(Excess, Rate, Rate + 30));
    }

    /// <summary>By how much of itself the rate changes across the window, and that change in standard errors, allowing for overdispersion.</summary>
    public (double Change, double Z) Curvature()
    {
        if (Points < 4)
            return (0, 0);
        var fitted = Fitted();
        double Moment(int power) => times.Zip(fitted, (time, mean) => mean * Math.Pow(time, power)).Sum();
        // The part of time² that a level and a slope cannot explain; one scoring step from the straight line.
        double second = Moment(2);
        double third = Moment(3);
        double[] curve = [.. times.Select(time => time * time - second / total - time * third / second)];
        double information = curve.Zip(fitted, (value, mean) => mean * value * value).Sum();
        double score = Enumerable.Range(0, Points).Sum(i => curve[i] * (counts[i] - fitted[i]));
        var dispersion = Math.Max(1, (Pearson(fitted) - score * score / information) / (Points - 3));
        // The span is that of the cases, not of the rows, so that a long thin start does not magnify the change.
        var span = Math.Min(To - From, Math.Sqrt(12 * second / total));
        return (2 * score / information * span / Math.Abs(Rate), score / Math.Sqrt(information * dispersion));
    }

    private double[] Fitted()
    {
        var log = Tilted(Rate).Log;
        return [.. times.Select(time => total * Math.Exp(Rate * time - log))];
    }

    private double Pearson(double[] fitted) =>
        counts.Zip(fitted, (count, mean) => (count - mean) * (count - mean) / Math.Max(mean, 1e-300)).Sum();

    // The log of Σ e^(rate × time), and the mean time under those weights.
    private (double Log, double Mean) Tilted(double rate)
    {
        double top = rate * (rate > 0 ? times[^1] : times[0]);
        double sum = 0;
        double moment = 0;
        foreach (var time in times)
        {
            var weight = Math.Exp(rate * time - top);
            sum += weight;
            moment = moment + weight * time;
        }
        return (top + Math.Log(sum), moment / sum);
    }
}
