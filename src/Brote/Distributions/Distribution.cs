using Brote.Numerics;

namespace Brote.Distributions;

/// <summary>A distribution with its arguments in the order and parameterisation of the model language.</summary>
internal readonly record struct Distribution(Family Family, double A, double B = 0, double C = 0)
{
    public bool IsValid => Family.IsValid(this);

    public double Mean => Family.Mean(this);

    public double Variance => Family.Variance(this);

    public (double Low, double High) Support => Family.Support(this);

    private ContinuousFamily Continuous =>
        Family as ContinuousFamily ?? throw new InvalidOperationException($"{Family.Name} is not continuous.");

    public double this[int argument] =>
        argument == 0 ? A
        : argument == 1 ? B
        : C;

    /// <summary>With a step added to one argument.</summary>
    public Distribution Moved(int argument, double step) =>
        argument == 0 ? this with { A = A + step }
        : argument == 1 ? this with { B = B + step }
        : this with { C = C + step };

    /// <summary>The log-density with all its constants, and its derivatives. Nothing is floored: an impossible value scores −∞.</summary>
    public DensityTerms Terms(double x) => IsValid ? Family.Density(this, x) : DensityTerms.Impossible;

    public double LogDensity(double x) => Terms(x).Value;

    /// <summary>For continuous families.</summary>
    public double Cdf(double x)
    {
        var (low, high) = Support;
        if (x >= high)
            return 1;
        return x <= low ? 0 : Continuous.Cdf(this, x);
    }

    /// <summary>The probability of (low, high), accurate in both tails of a symmetric family.</summary>
    public double Mass(double low, double high) =>
        Family.IsSymmetric && low > Mean ? Cdf(2 * Mean - low) - Cdf(2 * Mean - high) : Cdf(high) - Cdf(low);

    /// <summary>For continuous families.</summary>
    public double Quantile(double p)
    {
        if (p <= 0)
            return Support.Low;
        return p >= 1 ? Support.High : Continuous.Quantile(this, p);
    }

    /// <summary>The quantile after truncation to (low, high).</summary>
    public double Quantile(double p, double low, double high)
    {
        if (Family.IsSymmetric && low > Mean)
            return 2 * Mean - Quantile(1 - p, 2 * Mean - high, 2 * Mean - low);
        return Math.Clamp(Quantile(Cdf(low) + p * Mass(low, high)), low, high);
    }

    /// <summary>A draw, or NaN when the arguments are invalid.</summary>
    public double Sample(Rng rng) => IsValid ? Family.Sample(this, rng) : double.NaN;

    /// <summary>As the language writes it.</summary>
    public string Show()
    {
        double[] values = [A, B, C];
        return $"{Family.Name}({string.Join(", ", Family.Arguments.Select((argument, index) => $"{argument} = {Text.Number(values[index])}"))})";
    }

    /// <summary>Why it is not valid.</summary>
    public string Fault() => $"{Show()} is not a distribution: {Family.Rule}.";
}
