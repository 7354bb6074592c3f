using Brote.Data;
using Brote.Diagnostics;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Abc;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Simulating;
using Brote.Work;

namespace Brote.Inference;

/// <summary>How one parameter's true values ranked among their posterior draws.</summary>
public sealed class CalibratedVariable
{
    internal CalibratedVariable(string name, double[] ranks, double coverage50, double coverage95)
    {
        Name = name;
        Coverage50 = coverage50;
        Coverage95 = coverage95;
        var bins =
            ranks.Length >= 400 ? 20
            : ranks.Length >= 50 ? 10
            : ranks.Length >= 25 ? 5
            : ranks.Length >= 16 ? 4
            : 2;
        var histogram = new int[bins];
        var even = (double)ranks.Length / bins;
        foreach (var rank in ranks)
            histogram[(int)rank * bins / (Calibration.RankedDraws + 1)]++;
        Histogram = histogram;
        PValue = Special.ChiSquareTail(histogram.Sum(count => (count - even) * (count - even) / even), bins - 1);
    }

    /// <summary>The parameter.</summary>
    public string Name { get; }

    /// <summary>The ranks, in equal bins. A sound method gives a flat one.</summary>
    public IReadOnlyList<int> Histogram { get; }

    /// <summary>Of the chi-square test that it is flat.</summary>
    public double PValue { get; }

    /// <summary>How often the 50% interval held the truth.</summary>
    public double Coverage50 { get; }

    /// <summary>How often the 95% interval did.</summary>
    public double Coverage95 { get; }
}

/// <summary>Simulation-based calibration (Talts and others 2018): draw the truth from the prior, simulate data, fit, and see where the truth ranks.</summary>
public sealed class Calibration
{
    internal const int RankedDraws = 99;

    private const double EssShare = 0.4;

    private readonly List<string> warnings;

    /// <summary>Calibrates a method at the times of a data file, whose values are not used.</summary>
    public Calibration(Model model, DataFile data, int replicates, FitOptions? options = null, CancellationToken cancellation = default)
        : this(Fit.Prepare(model, data, options), replicates, Scheduler.For(options?.Threads, options?.Progress, cancellation)) { }

    /// <param name="problem">The model, the times and the method.</param>
    /// <param name="replicates">How many data sets.</param>
    /// <param name="scheduler">Where they are fitted.</param>
    /// <param name="sample">Stands in for the method, so that a test can show a wrong one being caught.</param>
    internal Calibration(FitProblem problem, int replicates, Scheduler scheduler, Func<FitProblem, Draws>? sample = null)
    {
        Require.InRange(replicates, 2, 1_000_000, "--replicates");
        Problem = problem;
        warnings = [.. problem.Warnings];
        var rows = scheduler.Map("replicates", "Fitting replicates", replicates, index => Replicate(index, sample, scheduler.Cancellation));
        var fitted = Array.FindAll(rows, row => row.Length > 0);
        if (fitted.Length < 2)
            throw new BroteException(
                "The model could not be simulated and fitted at the draws of its priors. Try 'brote fit --prior-only' to see what they predict."
            );
        Replicates = fitted.Length;
        Variables =
        [
            .. problem.Flat.Parameters.Select(
                (parameter, i) =>
                    new CalibratedVariable(
                        parameter.Name,
                        [.. fitted.Select(row => row[3 * i])],
                        fitted.Average(row => row[3 * i + 1]),
                        fitted.Average(row => row[3 * i + 2])
                    )
            ),
        ];
        if (fitted.Length < rows.Length)
            warnings.Add(
                $"{Text.Count(rows.Length - fitted.Length)} of {Text.Count(rows.Length)} replicates could not be simulated or fitted, and are left out, which can bend the ranks."
            );
        if (fitted.Count(row => row[^1] > 1.05) is > 0 and var unsettled)
            warnings.Add($"In {Text.Count(unsettled, "replicate")} the chains disagreed (R-hat above 1.05). They are counted as they are.");
        var failing = Variables.Where(variable => variable.PValue < 0.01 / Variables.Count).Select(variable => variable.Name).ToList();
        Passed = failing.Count == 0;
        if (!Passed)
            warnings.Add(
                $"The ranks of {Text.List(failing)} are not uniform, so the method is not calibrated for this model. A U shape means intervals too narrow, a hump too wide, and a slope a bias."
            );
    }

    /// <summary>One for each estimated parameter.</summary>
    public IReadOnlyList<CalibratedVariable> Variables { get; }

    /// <summary>The number that were fitted.</summary>
    public int Replicates { get; }

    /// <summary>No parameter's ranks differ from uniform, at the 1% level over all of them.</summary>
    public bool Passed { get; }

    /// <summary>What failed, and what was left out.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    internal FitProblem Problem { get; }

    /// <summary>What <c>brote sbc --json</c> prints.</summary>
    public string ToJson() => Json.Write(new CalibrationJson(this), CalibrationJsonContext.Default);

    // For each parameter its rank and whether each interval held it, then the worst R-hat. Empty on failure.
    private double[] Replicate(int index, Func<FitProblem, Draws>? sample, CancellationToken cancellation)
    {
        var rng = new Rng(Problem.Seed, Purpose.Replicate, index);
        var plan = Problem.Plans.Plain;
        var laws = new Distribution[Problem.Data.Count];
        var truth = Problem.Prior.Draw(rng);
        var run = new ObservedRun(plan, cancellation);
        var noise = new Rng(0);
        (run.Engine as DeterministicEngine)?.Refinement = Accuracy.FineOde;
        AbcSimulator.Seed(run, noise, rng.NextSeed());
        if (!Lanes.AllFinite(truth) || !run.Predict(truth, plan.Observer.Stops(Problem.Data), laws))
            return [];
        double[] values = [.. laws.Select(law => law.Sample(noise))];
        if (!Lanes.AllFinite(values))
            return [];
        Draws draws;
        try
        {
            var replicate = Problem.WithValues(values, rng.NextSeed());
            draws = sample?.Invoke(replicate) ?? replicate.Sample(new Scheduler(1, cancellation), EssShare).Draws;
        }
        catch (BroteException error) when (error is not InputException)
        {
            return [];
        }
        var picks = Enumerable.Range(0, RankedDraws).Select(pick => (int)((long)pick * draws.Count / RankedDraws)).ToArray();
        var summaries = Problem.Flat.Parameters.Select(parameter => draws.Summary(parameter.Name)).ToList();
        return
        [
            .. truth.SelectMany(
                (value, i) =>
                    new double[]
                    {
                        picks.Count(pick => draws.Column(i)[pick] < value),
                        value >= summaries[i].Spread.Lower50 && value <= summaries[i].Spread.Upper50 ? 1 : 0,
                        value >= summaries[i].Spread.Lower95 && value <= summaries[i].Spread.Upper95 ? 1 : 0,
                    }
            ),
            summaries.Max(summary => summary.Rhat),
        ];
    }
}
