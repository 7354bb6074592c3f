using System.Numerics;
using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Distributions;

/// <summary>Where in a model a distribution may stand.</summary>
[Flags]
internal enum LawUse
{
    Prior = 1,
    Noise = 2,
    Wait = 4,
}

/// <summary>The scale on which a family's last two arguments are a location and a scale, so that a prior can be non-centred.</summary>
internal enum LocationScale
{
    None,
    Natural,
    Log,
}

/// <summary>All that Brote knows of one family of distributions. To add a family, derive from this and list it in <see cref="All"/>.</summary>
internal abstract class Family
{
    // The families that other code must name.
    public static readonly Family Normal = new NormalFamily();
    public static readonly Family LogNormal = new LogNormalFamily();
    public static readonly Family StudentT = new StudentTFamily();
    public static readonly Family Gamma = new GammaFamily();
    public static readonly Family Exponential = new ExponentialFamily();
    public static readonly Family Weibull = new WeibullFamily();
    public static readonly Family Beta = new BetaFamily();
    public static readonly Family Uniform = new UniformFamily();
    public static readonly Family Poisson = new PoissonFamily();
    public static readonly Family NegBinomial = new NegBinomialFamily();
    public static readonly Family Binomial = new BinomialFamily();
    public static readonly Family Erlang = new ErlangFamily();
    public static readonly Family Fixed = new FixedFamily();

    /// <summary>In the order in which messages list them.</summary>
    public static IReadOnlyList<Family> All { get; } =
    [
        Normal,
        LogNormal,
        StudentT,
        Gamma,
        Exponential,
        Weibull,
        Beta,
        Uniform,
        Poisson,
        NegBinomial,
        Binomial,
        new BetaBinomialFamily(),
        new RoundedNormalFamily(),
        Erlang,
        Fixed,
    ];

    /// <summary>Its name in the language.</summary>
    public abstract string Name { get; }

    public abstract string[] Arguments { get; }

    /// <summary>What valid arguments are, for messages.</summary>
    public abstract string Rule { get; }

    public abstract LawUse Uses { get; }

    /// <summary>Its values are whole numbers from 0.</summary>
    public bool Counts => this is CountFamily;

    /// <summary>It is symmetric about <see cref="Mean"/> over the whole line.</summary>
    public virtual bool IsSymmetric => false;

    public virtual LocationScale LocationScale => LocationScale.None;

    /// <summary>As noise: the argument that sets its spread alone, and the power of it by which the sd grows at most.</summary>
    public virtual (int Argument, double Power)? Spread => null;

    /// <summary>Its arguments are the ends of its support, and it favours no value between them.</summary>
    public virtual bool IsFlat => false;

    /// <summary>The names by which its moments can be given in place of its arguments. Empty if they cannot.</summary>
    public virtual string[] Moments => [];

    public abstract bool IsValid(in Distribution law);

    public abstract double Mean(in Distribution law);

    public abstract double Variance(in Distribution law);

    public abstract (double Low, double High) Support(in Distribution law);

    /// <summary>Called only with valid arguments.</summary>
    public abstract DensityTerms Density(in Distribution law, double x);

    /// <summary>The log-density of one value for columns of the first two arguments. NaN in the lanes that must be left to <see cref="Density"/>.</summary>
    public virtual void LogDensities(ReadOnlySpan<Vector<double>> a, ReadOnlySpan<Vector<double>> b, double x, Span<Vector<double>> logs) =>
        logs.Fill(Vector.Create(double.NaN));

    /// <summary>No arguments give this value a higher log-density.</summary>
    public virtual double MaxLogDensity(double x) => Counts ? 0 : double.PositiveInfinity;

    /// <summary>Called only with valid arguments.</summary>
    public abstract double Sample(in Distribution law, Rng rng);

    /// <summary>Whether any arguments make this value possible as data.</summary>
    public abstract bool Allows(double value);

    /// <summary>The arguments that give these <see cref="Moments"/>.</summary>
    public virtual Expr[] FromMoments(Expr[] moments) => throw new InvalidOperationException($"{Name} is not given by moments.");

    /// <summary>The mean, where it is an argument or a product of arguments.</summary>
    public virtual Expr? MeanOf(Expr[] arguments) => null;

    /// <summary>For a wait that can be run as stages: its mean, and its variance over the square of that.</summary>
    public virtual (Expr Mean, Expr SquaredVariation)? ShapeOf(Expr[] arguments) => null;

    /// <summary>What is wrong with the form of these arguments, whatever values the parameters take.</summary>
    public virtual string? FaultOf(Expr[] arguments) => null;

    /// <summary>1 / E[e^(−rate X)], where it has a closed form.</summary>
    public virtual double? InverseLaplaceTransform(in Distribution law, double rate) => null;

    protected static bool IsPositive(double x) => x > 0 && x < double.PositiveInfinity;
}

/// <summary>A family with a distribution function, which priors and waits need.</summary>
internal abstract class ContinuousFamily : Family
{
    /// <summary>Called only inside the support.</summary>
    public abstract double Cdf(in Distribution law, double x);

    /// <summary>Called only for a probability strictly between 0 and 1.</summary>
    public abstract double Quantile(Distribution law, double p);

    public override bool Allows(double value) =>
        Support(new Distribution(this, 0, 1)) is var (low, high) && (IsFlat || (value > low && value < high));
}

/// <summary>A family of counts, for the noise of observations.</summary>
internal abstract class CountFamily : Family
{
    public sealed override LawUse Uses => LawUse.Noise;

    public sealed override (double Low, double High) Support(in Distribution law) => (0, double.PositiveInfinity);

    // Data are checked for being counts before this is asked.
    public sealed override bool Allows(double value) => true;

    /// <summary>The log-densities where they are plain, those of a count that must be 0 where the mean is, and NaN elsewhere.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static Vector<double> WherePlain(Vector<double> isPlain, Vector<double> logs, Vector<double> isCertainZero, double x)
    {
        var ifCertain = Vector.Create(x == 0 ? 0 : double.NegativeInfinity);
        return Vector.ConditionalSelect(isPlain, logs, Vector.ConditionalSelect(isCertainZero, ifCertain, Vector.Create(double.NaN)));
    }
}
