using Brote.Diagnostics;

namespace Brote.Sampling;

/// <summary>What a method needs of a model.</summary>
internal enum LikelihoodKind
{
    /// <summary>A density that can be computed.</summary>
    Exact,

    /// <summary>An unbiased estimate from a particle filter.</summary>
    Filtered,

    /// <summary>Only simulations, which are compared with the data by a distance.</summary>
    Simulated,
}

/// <summary>All that the rest of Brote knows of one fitting method. To add one, derive from this and name it in <see cref="Method"/>.</summary>
internal abstract class MethodDescriptor
{
    /// <summary>Its name in options and in stored runs.</summary>
    public abstract string Name { get; }

    public abstract LikelihoodKind Likelihood { get; }

    /// <summary>It uses the exact likelihood in place of that one where the engine has it.</summary>
    public virtual bool TakesExactLikelihood => false;

    /// <summary>Its estimates and intervals come from the likelihood alone. The priors give only bounds and starts.</summary>
    public virtual bool IgnoresPriors => false;

    /// <summary>It asks for the gradient at every point.</summary>
    public abstract bool UsesGradient { get; }

    /// <summary>Its draws are Markov chains, to which R-hat and autocorrelation apply.</summary>
    public abstract bool MakesChains { get; }

    /// <summary>It needs no matrix with a row and a column for every parameter.</summary>
    public virtual bool Scales => UsesGradient;

    public virtual bool TakesParticles => false;

    /// <summary>If its draws come from an approximation around one mode, what that is called.</summary>
    public virtual string? Approximation => null;

    /// <summary>A sentence on a run, if it is not described by its chains.</summary>
    /// <param name="result">The run.</param>
    /// <param name="effectiveSize">The smallest effective size, as it is shown.</param>
    public virtual string? Describe(SamplerResult result, string effectiveSize) => null;
}

/// <summary>A method for any density that can be computed.</summary>
internal abstract class DensityMethod : MethodDescriptor
{
    public sealed override LikelihoodKind Likelihood => LikelihoodKind.Exact;

    /// <param name="sampling">The density, its modes and the settings.</param>
    /// <param name="stage">Begins the names of its stages.</param>
    public abstract SamplerResult Sample(DensitySampling sampling, string stage);
}

/// <summary>How long a method's chains run unless the user says.</summary>
/// <param name="Warmup">Iterations spent on tuning.</param>
/// <param name="FirstDraws">The draws of each of four chains before the effective size is first looked at.</param>
/// <param name="MaxDraws">The draws at which a chain stops short of that size.</param>
/// <param name="Thin">One iteration in this many is kept.</param>
internal sealed record DefaultLengths(int Warmup, int FirstDraws, int MaxDraws, int Thin = 1);

/// <summary>A Markov chain on a density. Starts, threads, checkpoints, run lengths and the verdict are provided.</summary>
internal abstract class ChainMethod : DensityMethod
{
    public sealed override bool MakesChains => true;

    public sealed override SamplerResult Sample(DensitySampling sampling, string stage) => sampling.RunChains(stage, this);

    public abstract Chain NewChain(ChainSetup setup, Attempt attempt);

    public abstract DefaultLengths Lengths(int dimension, Attempt attempt);

    /// <summary>What its own statistics say that the user should know.</summary>
    public virtual IEnumerable<string> Cautions(Draws draws) => [];
}
