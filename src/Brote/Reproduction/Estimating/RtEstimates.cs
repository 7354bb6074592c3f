using Brote.Data;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Reproduction;

/// <summary>The reproduction number through an outbreak.</summary>
public sealed class RtEstimates
{
    internal const string NeedsGenerationTime = "This method needs --generation-time, such as \"gamma(mean = 5, sd = 2)\" or a file.";

    private const string DatedByReport =
        "These dates are those of the reports, so each Rt describes infections of some days before. Give --delay for Rt by date of infection, up to today.";

    private const int MaxAhead = 366;

    private readonly List<string> warnings = [];

    /// <summary>Estimates Rt from the file's series of cases.</summary>
    /// <param name="cases">The cases.</param>
    /// <param name="generation">The generation time. The ratio does without it if it has the infectious period.</param>
    /// <param name="options">The settings.</param>
    public RtEstimates(DataFile cases, GenerationTime? generation, RtOptions? options = null)
        : this(cases, generation, options ?? new(), CancellationToken.None) { }

    private RtEstimates(DataFile cases, GenerationTime? generation, RtOptions options, CancellationToken cancellation)
    {
        Method = MethodOf(options);
        IsDatedByInfection = options.Delay is not null;
        HasImports = options.ImportedColumn is not null;
        Incidence = Incidence.Read(cases, warnings, sharesCounts: Method != RtMethod.Renewal);
        if (Method != RtMethod.Renewal)
        {
            Points = new WindowedRt(cases, Incidence, generation, options, warnings).Points;
            return;
        }
        var imported = options.ImportedColumn is { } header
            ? Incidence.Beside(cases, header, isPrevalence: false, warnings)
            : new double[Incidence.Rows];
        var series = new RenewalSeries(Incidence, imported, generation ?? throw new InputException(NeedsGenerationTime), options.Delay);
        var scheduler = Scheduler.For(options.Threads, options.Progress, cancellation);
        Renewal = new RenewalFit(series, options.Ahead, options.Seed ?? Rng.NewSeed(), scheduler);
        Points = Renewal.Points;
        warnings.InsertRange(0, Renewal.Warnings);
        warnings.AddRange([.. generation.Warnings, .. options.Delay?.Warnings ?? []]);
    }

    /// <summary>The method.</summary>
    public RtMethod Method { get; }

    /// <summary>One for each window, or for the renewal method one for each day.</summary>
    public IReadOnlyList<RtPoint> Points { get; }

    /// <summary>A delay has been allowed for. Otherwise the dates are those of the reports.</summary>
    public bool IsDatedByInfection { get; }

    /// <summary>False if the renewal method's sampler did not converge.</summary>
    public bool Converged => Renewal?.Sampling.Converged ?? true;

    /// <summary>Reasons to doubt the estimates.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal Incidence Incidence { get; }

    internal RenewalFit? Renewal { get; }

    internal bool HasImports { get; }

    /// <summary>The last estimate that is no forecast, if there is any.</summary>
    internal RtPoint? Latest => Points.LastOrDefault(point => point.Day?.Basis != RtBasis.Forecast && double.IsFinite(point.R.Value));

    internal string? DatingNote => IsDatedByInfection ? null : DatedByReport;

    internal string MethodName => Method == RtMethod.WallingaTeunis ? "wallinga-teunis" : Method.ToString().ToLowerInvariant();

    /// <summary>Does what the constructor does, with a way to stop the renewal method.</summary>
    public static RtEstimates Estimate(DataFile cases, GenerationTime? generation, RtOptions options, CancellationToken cancellation) =>
        new(cases, generation, options, cancellation);

    /// <summary>The estimates for each value of a column, with those most likely to be growing first.</summary>
    public static Groups<RtEstimates> Each(
        DataFile cases,
        string header,
        GenerationTime? generation,
        RtOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        var own = options with { Seed = options.Seed ?? Rng.NewSeed(), Threads = 1, Progress = null };
        static double Rank(RtEstimates rt) =>
            rt.Latest is { } point && rt.Converged ? Math.Log(point.R.Value) * point.R.Value / point.Sd : double.NegativeInfinity;
        return new(
            cases,
            header,
            group => new RtEstimates(group, generation, own, cancellation),
            new(Rank, rt => rt.Warnings, rt => rt.ToJson(), "rt") { LastRow = rt => rt.Incidence.LastRow },
            Scheduler.For(options.Threads, options.Progress, cancellation)
        );
    }

    /// <summary>What <c>brote rt --json</c> prints.</summary>
    public string ToJson() => Json.Write(new RtJson(this), RtJsonContext.Default);

    private static RtMethod MethodOf(RtOptions options)
    {
        var method = options is { Delay: not null, Method: RtMethod.Cori } ? RtMethod.Renewal : options.Method;
        Require.InRange(options.Ahead, 0, MaxAhead, "--ahead");
        if (method != RtMethod.Ratio && (options.ActiveColumn ?? (object?)options.InfectiousPeriod) is not null)
            throw new InputException("--active and --infectious-period belong to --method ratio.");
        if (method != RtMethod.Renewal && (options.Delay ?? (object?)options.Ahead) is not null)
            throw new InputException("--delay and --ahead belong to --method renewal.");
        if (method == RtMethod.Renewal && options.Window is not null)
            throw new InputException("The renewal method finds how smooth Rt is from the data, so it takes no --window.");
        return method;
    }
}
