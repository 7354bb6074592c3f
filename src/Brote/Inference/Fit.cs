using Brote.Data;
using Brote.Diagnostics;
using Brote.Inference.Checking;
using Brote.Inference.Maximising;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference;

/// <summary>A model fitted to data.</summary>
public sealed class Fit
{
    private readonly Lazy<Predictions> predictions;
    private readonly Lazy<PosteriorAnalysis> analysis;
    private readonly Lazy<string[]> warnings;

    internal Fit(FitProblem problem, SamplerResult sampling, int threads, string[]? storedWarnings, CancellationToken cancellation)
    {
        Problem = problem;
        Sampling = sampling;
        Threads = threads;
        predictions = new(() => new Predictions(problem, sampling, threads, cancellation));
        analysis = new(() => new PosteriorAnalysis(problem, sampling, Predictive, threads, cancellation));
        warnings = new(() =>
            storedWarnings is not null
                ? [.. storedWarnings.Append(problem.Model.ChangeOfMeaning).OfType<string>().Distinct()]
                :
                [
                    .. problem
                        .Mistakes.Select(mistake => mistake.Message)
                        .Concat(sampling.Warnings)
                        .Concat(FitChecks.Of(problem, sampling, Predictive))
                        .Concat(problem.Warnings)
                        .Distinct(),
                ]
        );
    }

    /// <summary>Whether the sampler converged. A poor fit is a warning, not a failure to converge.</summary>
    public bool Converged => Sampling.Converged;

    /// <summary>The draws of the parameters and constant lets, and the sampler's own columns.</summary>
    public Draws Draws => Sampling.Draws;

    /// <summary>The method, the seed and the acceptance rate.</summary>
    public SamplerResult Sampling { get; }

    /// <summary>Why it has not converged, where it fits badly, and what was left out of the data.</summary>
    public IReadOnlyList<string> Warnings => warnings.Value;

    /// <summary>R0, final_size, peak, peak_time, peak_incidence and peak_incidence_time (on a network, R0 and R0_branching), where they exist.</summary>
    public IReadOnlyDictionary<string, Spread> Analysis => analysis.Value.Figures;

    /// <summary>Each fitted row with its posterior bands, as <c>predictive.csv</c> holds them.</summary>
    public IReadOnlyList<Prediction> Predictions => Predictive.Rows;

    /// <summary>For <see cref="Method.Map"/> and <see cref="Method.Mle"/>, each variable at the maximum. Null for other methods.</summary>
    public IReadOnlyDictionary<string, double>? Estimates => Sampling.Mode is { } mode ? Draws.Variables.Zip(mode).ToDictionary() : null;

    /// <summary>For <see cref="Method.Mle"/>, the log-likelihood at the estimates.</summary>
    public double? LogLikelihood => Sampling.Maximum?.LogLikelihood;

    /// <summary>Its Monte Carlo standard error, which is 0 for a deterministic model.</summary>
    public double? LogLikelihoodError => Sampling.Maximum?.Error;

    /// <summary>For <see cref="Method.Mle"/>, Akaike's information criterion.</summary>
    public double? Aic => 2 * (ParameterSpace.FreeCount(Problem.Flat) - LogLikelihood);

    internal FitProblem Problem { get; }

    internal int Threads { get; }

    internal Predictions Predictive => predictions.Value;

    internal IReadOnlyDictionary<string, double[]> AnalysisDraws => analysis.Value.Samples;

    internal Spread[]? EffectiveReproduction => analysis.Value.Effective;

    /// <summary>The posterior of a parameter or a constant let.</summary>
    public VariableSummary this[string name] => Draws.Summary(name);

    /// <summary>Fits a model to data, in memory. <c>RunFolder</c> does the same with checkpoints and saves the result.</summary>
    /// <exception cref="InputException">The model, the data and the options do not suit each other.</exception>
    /// <exception cref="BroteException">The fit cannot start.</exception>
    public static Fit Run(Model model, DataFile data, FitOptions? options = null, CancellationToken cancellation = default) =>
        Run(Prepare(model, data, options), Scheduler.For(options?.Threads, options?.Progress, cancellation));

    /// <summary>What <c>summary.json</c> holds.</summary>
    public string ToJson()
    {
        Workers.For(Draws.Variables.Count, Threads, index => Draws.Summary(Draws.Variables[index]));
        return Json.Write(new FitJson(this), FitJsonContext.Default);
    }

    internal static FitProblem Prepare(Model model, DataFile data, FitOptions? options)
    {
        // A numbered week or month ends at the midnight after its last day, and naming that day is meant to keep it.
        if (
            (data.Files.Any(file => file.Time.Kind is TimeKind.Week or TimeKind.Month) || data.Options.TimesAreStarts)
            && options?.Until is { } until
            && double.IsNaN(NumberText.Read(until.Trim()).WithPoint)
            && new Clock("day", 0).Parse(until, "--until") is var day
            && double.IsInteger(day)
        )
        {
            options = options with { Until = Dates.Format(day + 1) };
        }
        return new(model, options ?? new(), flat => DataBinding.Bind(flat, data, options?.History));
    }

    internal static Fit Run(FitProblem problem, Scheduler scheduler) =>
        new(problem, problem.Sample(scheduler), scheduler.Threads, null, scheduler.Cancellation);
}
