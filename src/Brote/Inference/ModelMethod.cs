using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference;

/// <summary>A method that runs the model itself, because it needs something other than the posterior density.</summary>
internal abstract class ModelMethod : MethodDescriptor
{
    public sealed override bool UsesGradient => false;

    /// <param name="problem">The model, the data and the settings.</param>
    /// <param name="scheduler">Where the work runs.</param>
    /// <param name="essShare">The share of the usual effective size that is enough.</param>
    public abstract SamplerResult Run(FitProblem problem, Scheduler scheduler, double essShare);
}
