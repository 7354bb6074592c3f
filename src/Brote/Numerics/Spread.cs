namespace Brote.Numerics;

/// <summary>The mean, standard deviation and central quantiles of a set of draws.</summary>
public sealed class Spread
{
    private Spread(ReadOnlySpan<double> sorted)
    {
        Mean = Statistics.Mean(sorted);
        Sd = Statistics.Sd(sorted);
        Lower95 = Statistics.Quantile(sorted, 0.025);
        Lower50 = Statistics.Quantile(sorted, 0.25);
        Median = Statistics.Quantile(sorted, 0.5);
        Upper50 = Statistics.Quantile(sorted, 0.75);
        Upper95 = Statistics.Quantile(sorted, 0.975);
    }

    internal Spread(double mean, double sd, Func<double, double> quantile)
    {
        Mean = mean;
        Sd = sd;
        Lower95 = quantile(0.025);
        Lower50 = quantile(0.25);
        Median = quantile(0.5);
        Upper50 = quantile(0.75);
        Upper95 = quantile(0.975);
    }

    /// <summary>The mean.</summary>
    public double Mean { get; }

    /// <summary>The standard deviation.</summary>
    public double Sd { get; }

    /// <summary>The 2.5% quantile.</summary>
    public double Lower95 { get; }

    /// <summary>The 25% quantile.</summary>
    public double Lower50 { get; }

    /// <summary>The 50% quantile.</summary>
    public double Median { get; }

    /// <summary>The 75% quantile.</summary>
    public double Upper50 { get; }

    /// <summary>The 97.5% quantile.</summary>
    public double Upper95 { get; }

    internal static Spread OfSorted(ReadOnlySpan<double> sorted) => new(sorted);

    /// <summary>Sorts the values in place, and leaves out those that are NaN.</summary>
    internal static Spread Of(Span<double> values)
    {
        Sorting.Sort(values);
        var first = 0;
        while (first < values.Length && double.IsNaN(values[first]))
            first++;
        return new Spread(values[first..]);
    }
}
