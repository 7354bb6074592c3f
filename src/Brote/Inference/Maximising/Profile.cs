using System.Globalization;
using Brote.Data;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Checking;
using Brote.Inference.Maximising;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference;

/// <summary>The highest likelihood that was found with the profiled quantity at one value.</summary>
public sealed class ProfilePoint
{
    internal ProfilePoint(double value, Peak peak, IReadOnlyDictionary<string, double> variables)
    {
        Value = value;
        LogLikelihood = peak.LogLikelihood;
        StandardError = peak.Error;
        Variables = variables;
    }

    /// <summary>The value.</summary>
    public double Value { get; }

    /// <summary>The log-likelihood.</summary>
    public double LogLikelihood { get; }

    /// <summary>The Monte Carlo standard error of that, which is 0 for a deterministic model.</summary>
    public double StandardError { get; }

    /// <summary>The parameters and constant lets that give it.</summary>
    public IReadOnlyDictionary<string, double> Variables { get; }
}

/// <summary>The profile likelihood of a parameter or a constant let, and its 95% confidence interval.</summary>
public sealed class Profile
{
    // Each point of a stochastic profile gets this many times the work that a fit gives to one.
    private const int Effort = 2;

    private readonly List<string> faults = [];
    private readonly List<string> cautions = [];
    private readonly ParameterSpace space;
    private readonly ProfiledQuantity quantity;

    /// <summary>Maximises the likelihood, and then again with the quantity held at each of a range of values.</summary>
    /// <exception cref="InputException">The model, the data and the options do not suit each other.</exception>
    public Profile(Model model, DataFile data, string name, ProfileOptions? options = null, CancellationToken cancellation = default)
        : this(Prepare(model, data, options), Request(name, options), Scheduler.For(options?.Threads, options?.Progress, cancellation)) { }

    internal Profile(FitProblem problem, ProfileRequest request, Scheduler scheduler)
    {
        Problem = problem;
        Name = request.Name;
        space = new ParameterSpace(problem);
        var column = request.Check(problem, space);
        quantity = new ProfiledQuantity(space, column);
        var curve = problem.IsFiltered ? Filtered(column, request, scheduler) : Exact(column, request, scheduler);
        Estimate = quantity.ValueAt(curve.Top.Level);
        LogLikelihood = curve.Top.LogLikelihood;
        Cutoff = curve.Cutoff;
        double[] limits = [ValueOfLimit(curve.Lower, curve, request), ValueOfLimit(curve.Upper, curve, request)];
        var isReversed = quantity.ValueAt(1) < quantity.ValueAt(0);
        Lower = limits[isReversed ? 1 : 0];
        Upper = limits[isReversed ? 0 : 1];
        Points = [.. curve.Points.Select(PointOf).OrderBy(point => point.Value)];
        Curve = [.. curve.Curve.Select(point => (Value: quantity.ValueAt(point.Level), point.LogLikelihood)).OrderBy(point => point.Value)];
        if (curve.HasGap)
            cautions.Add(
                "The profile has more than one peak above the cutoff, so the data rule out some values inside the interval. Look at its plot."
            );
        Warnings =
        [
            .. problem.Mistakes.Select(mistake => mistake.Message).Concat([.. faults, .. cautions, .. problem.Warnings]).Distinct(),
        ];
    }

    /// <summary>What was profiled.</summary>
    public string Name { get; }

    /// <summary>Where the profile is highest.</summary>
    public double Estimate { get; }

    /// <summary>Its height there.</summary>
    public double LogLikelihood { get; }

    /// <summary>How far below that the interval ends: 1.92, and for a stochastic model a little more, for the Monte Carlo error.</summary>
    public double Cutoff { get; }

    /// <summary>The interval's lower end. It is a bound, which may be infinite, if the profile never falls that far, and NaN if it is not known.</summary>
    public double Lower { get; }

    /// <summary>The upper end, likewise.</summary>
    public double Upper { get; }

    /// <summary>From the lowest value to the highest.</summary>
    public IReadOnlyList<ProfilePoint> Points { get; }

    /// <summary>Whether the maximum was found, so that the interval can be believed.</summary>
    public bool Converged => faults.Count == 0;

    /// <summary>Why it has not converged, and anything else worth knowing.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal FitProblem Problem { get; }

    /// <summary>The points, or for a stochastic model the smooth through them.</summary>
    internal (double Value, double LogLikelihood)[] Curve { get; }

    /// <summary>What <c>brote profile --json</c> prints.</summary>
    public string ToJson() => Json.Write(new ProfileJson(this), ProfileJsonContext.Default);

    internal static ProfileRequest Request(string name, ProfileOptions? options) => new(name, options?.From, options?.To, options?.Points);

    internal static FitProblem Prepare(Model model, DataFile data, ProfileOptions? options) =>
        Fit.Prepare(
            model,
            data,
            new FitOptions
            {
                Method = Method.Mle,
                Particles = options?.Particles,
                Until = options?.Until,
                Seed = options?.Seed,
            }
        );

    private ProfileCurve Exact(int column, ProfileRequest request, Scheduler scheduler)
    {
        var search = new ExactSearch(Problem, space, scheduler);
        var maximum = search.Run();
        faults.AddRange(maximum.Faults);
        cautions.AddRange(maximum.Cautions);
        var curve = new ExactProfile(search, column, request, scheduler).Run(maximum.Best);
        if (curve.Curve.Exists(point => point.LogLikelihood > curve.Top.LogLikelihood + ExactSearch.SameHeight))
            faults.Add(
                "The profile kept leading to higher peaks, so the maximum is not known. The likelihood may have none, or jump with a parameter."
            );
        var run = new ObservedRun(Problem.Plans.Plain, scheduler.Cancellation);
        var laws = new Distribution[Problem.Data.Count];
        ((DeterministicEngine)run.Engine).Refinement = search.Refinement;
        if (
            run.Predict(space.Report(curve.Top.Point).AsSpan(0, space.Dimension), Problem.Plans.Plain.Observer.Stops(Problem.Data), laws)
            && RowChecks.Outliers(Problem.Data, laws) is { } outliers
        )
            cautions.Add(outliers);
        return curve;
    }

    private ProfileCurve Filtered(int column, ProfileRequest request, Scheduler scheduler)
    {
        const double MaxShortfall = 1;
        const double MaxScatter = 1;
        var search = new FilteredSearch(Problem, space, scheduler);
        var found = search.Run();
        var maximum = search.Conclude(found, found.Best.Point);
        var best = maximum.Best;
        faults.AddRange(maximum.Faults);
        var curve =
            new FilteredProfile(search, column, [], "profile") { Effort = Effort }.Run(
                best,
                search.Spread,
                request.Count,
                request.Levels(quantity, quantity.LevelOf(best.Point))
            )
            ?? throw new BroteException(
                $"Too few values of {Name} have a likelihood near the maximum, which is at {space.Describe(best.Point)}. Give a narrow --from and --to around it, or more --points or --particles."
            )
            {
                IsFinal = true,
            };
        if (best.LogLikelihood - curve.Top.LogLikelihood > (request.From is null ? MaxShortfall : MaxShortfall / 2) + 2 * best.Error)
        {
            faults.Add(
                $"The profile stays below the maximum of {Text.Fixed(best.LogLikelihood, 1)}, which is at {space.Describe(best.Point)}, so it has no interval. "
                    + (request.From is null ? "Give more --particles." : "Give --from and --to around that.")
            );
            return curve with { Lower = double.NaN, Upper = double.NaN };
        }
        if (curve.Scatter > MaxScatter)
            cautions.Add(
                $"The points scatter by {Text.Number(curve.Scatter, 2)} about their smooth, so the interval is rough. Give more --particles or --points."
            );
        foreach (
            var rival in maximum.Starts.Where(start => start.LogLikelihood - 2 * start.Error > curve.Top.LogLikelihood - curve.Cutoff / 2)
        )
        {
            if (quantity.LevelOf(rival.Point) is var level && (level < curve.Lower || level > curve.Upper))
                cautions.Add(
                    $"A search ended nearly as high outside the interval, at {space.Describe(rival.Point)}. There may be another peak; give --from and --to that cover both."
                );
        }
        return curve;
    }

    private double ValueOfLimit(double level, ProfileCurve curve, ProfileRequest request)
    {
        if (!double.IsInfinity(level))
            return quantity.ValueAt(level);
        var end = level < 0 ? curve.Curve[0] : curve.Curve[^1];
        var bound = quantity.ValueAt(level);
        if (Problem.IsFiltered && request.From is not null && bound != request.From && bound != request.To)
        {
            cautions.Add(
                $"The profile has not fallen to the cutoff at {Name} = {Text.Number(quantity.ValueAt(end.Level))}, so that end of the interval is not known. Widen --from and --to, or leave them out."
            );
            return double.NaN;
        }
        cautions.Add(quantity.OpenEnd(level, isHighest: false));
        return bound;
    }

    private ProfilePoint PointOf(HeldPeak held)
    {
        // A value that was asked for comes back from its level with an error in the last digits.
        const int Digits = 13;
        var value = double.Parse(
            quantity.ValueAt(held.Level).ToString($"G{Digits}", CultureInfo.InvariantCulture),
            CultureInfo.InvariantCulture
        );
        var parts = space.Model.Parameters.Where(parameter => parameter.IsPart).Select(parameter => parameter.Name).ToHashSet();
        return new(
            value,
            held.Peak,
            space.Plan.Names.Zip(space.Report(held.Point)).Where(pair => !parts.Contains(pair.First)).ToDictionary()
        );
    }
}
