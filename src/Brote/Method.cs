using Brote.Inference.Abc;
using Brote.Inference.Maximising;
using Brote.Inference.Particles;
using Brote.Sampling.Hamiltonian;

namespace Brote.Sampling;

// This is the register of methods, so it names every layer that has one. Nothing may depend on the order of its members.

/// <summary>A way of exploring a posterior.</summary>
public enum Method
{
    /// <summary>The no-U-turn sampler.</summary>
    [DescribedBy<NutsMethod>]
    Nuts,

    /// <summary>Hamiltonian Monte Carlo with a fixed path length.</summary>
    [DescribedBy<HmcMethod>]
    Hmc,

    /// <summary>An adaptive random walk.</summary>
    [DescribedBy<MetropolisMethod>]
    Metropolis,

    /// <summary>One parameter at a time, by slice sampling.</summary>
    [DescribedBy<GibbsMethod>]
    Gibbs,

    /// <summary>Christen and Fox's t-walk.</summary>
    [DescribedBy<TWalkMethod>]
    TWalk,

    /// <summary>The mode, with Laplace's approximation around it.</summary>
    [DescribedBy<MapMethod>]
    Map,

    /// <summary>Particle marginal Metropolis-Hastings, for stochastic models.</summary>
    [DescribedBy<PmmhMethod>]
    Pmmh,

    /// <summary>Approximate Bayesian computation by MCMC, for stochastic models.</summary>
    [DescribedBy<AbcMcmcMethod>]
    AbcMcmc,

    /// <summary>Approximate Bayesian computation by sequential Monte Carlo, for stochastic models.</summary>
    [DescribedBy<AbcSmcMethod>]
    AbcSmc,

    /// <summary>Maximum likelihood within the priors' bounds, by iterated filtering on a stochastic engine.</summary>
    [DescribedBy<MleMethod>]
    Mle,
}
