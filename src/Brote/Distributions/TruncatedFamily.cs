using Brote.Numerics;

namespace Brote.Distributions;

/// <summary>The noise of an observation that cannot lie outside two fixed bounds.</summary>
internal sealed class TruncatedFamily(ContinuousFamily whole, double low, double high) : ContinuousFamily
{
    private const double RelativeStep = 1e-5;
    private const int MomentPoints = 48;

    public override string Name => $"truncated {whole.Name}";

    public double UpperBound => high;

    public override string[] Arguments => whole.Arguments;

    public override string Rule => $"{whole.Rule}, and some of it must lie from {Text.Number(low)} to {Text.Number(high)}";

    public override (int Argument, double Power)? Spread => whole.Spread;

    public override LawUse Uses => LawUse.Noise;

    public override bool IsValid(in Distribution law) => whole.IsValid(law) && Whole(law).Mass(low, high) > 0;

    public override double Mean(in Distribution law) => Expect(law, x => x);

    public override double Variance(in Distribution law)
    {
        var mean = Mean(law);
        return Expect(law, x => (x - mean) * (x - mean));
    }

    public override (double Low, double High) Support(in Distribution law)
    {
        var own = whole.Support(law);
        return (Math.Max(low, own.Low), Math.Min(high, own.High));
    }

    public override bool Allows(double value) => value >= low && value <= high && whole.Allows(value);

    // Distribution functions have no closed derivatives by their shapes, so those of the mass come from differences.
    public override DensityTerms Density(in Distribution law, double x)
    {
        if (x < low || x > high)
            return DensityTerms.Impossible;
        var plain = Whole(law);
        var terms = plain.Terms(x);
        return new(
            terms.Value - LogMass(plain),
            terms.ByPoint,
            terms.ByA - SlopeOfLogMass(plain, 0),
            terms.ByB - SlopeOfLogMass(plain, 1),
            terms.ByC - SlopeOfLogMass(plain, 2)
        );
    }

    public override double Sample(in Distribution law, Rng rng) => Quantile(law, rng.Uniform());

    public override double Cdf(in Distribution law, double x) => Whole(law).Mass(low, x) / Whole(law).Mass(low, high);

    public override double Quantile(Distribution law, double p) => Whole(law).Quantile(p, low, high);

    private Distribution Whole(Distribution law) => law with { Family = whole };

    private double LogMass(Distribution plain) => Math.Log(plain.Mass(low, high));

    private double SlopeOfLogMass(Distribution plain, int argument)
    {
        if (argument >= whole.Arguments.Length)
            return 0;
        // A location may be 0, so its step is a part of the scale.
        var last = whole.Arguments.Length - 1;
        var isLocation = whole.LocationScale != LocationScale.None && argument == last - 1;
        var step = RelativeStep * (Math.Abs(plain[isLocation ? last : argument]) + (whole.IsFlat ? 1 : 0));
        return (LogMass(plain.Moved(argument, step)) - LogMass(plain.Moved(argument, -step))) / (2 * step);
    }

    // The midpoint rule over normal scores, on which a quantile function is smooth.
    private double Expect(Distribution law, Func<double, double> function)
    {
        const double Reach = 6;
        var sum = 0.0;
        var weights = 0.0;
        for (var point = 0; point < MomentPoints; point++)
        {
            var z = Reach * ((2 * point + 1.0) / MomentPoints - 1);
            var weight = Math.Exp(-0.5 * z * z);
            sum += weight * function(Quantile(law, Special.NormalCdf(z)));
            weights += weight;
        }
        return sum / weights;
    }
}
