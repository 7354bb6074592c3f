using Brote.Data;
using Brote.Engines;
using Brote.Models;
using Brote.Networks;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Reproduction;

/// <summary>Simulates SIR outbreaks of known R0 and scores every estimator. The estimators see only what a user would have.</summary>
public sealed class R0Study
{
    internal static readonly string[] Estimators =
    [
        "sir_naive",
        "eg_naive",
        "ml_naive",
        "ar",
        "sir",
        "eg",
        "ml",
        "R0_histogram",
        "R0_early",
        "R0_spectral",
    ];
    internal static readonly double[] CohortShares = [0.001, 0.01, 0.1, 0.3, 1];
    internal static readonly int[] BinCounts = [5, 10, 30, 100];

    private const double Horizon = 5000;

    private const string Sir = """
        param N = 1000
        param I0 = 1
        param R0 = 2
        param gamma = 1 / 3
        compartment S = N - I0
        compartment I = I0
        compartment R = 0
        flow infection: S -> I at R0 * gamma / spectral_radius * S * contacts(I)
        flow recovery: I -> R at gamma * I
        """;

    private readonly List<string> warnings = [];

    /// <summary>Runs the study.</summary>
    public R0Study(R0StudyOptions options, CancellationToken cancellation = default)
        : this(options, Scheduler.For(options.Threads, options.Progress, cancellation)) { }

    internal R0Study(R0StudyOptions options, Scheduler scheduler)
    {
        Require.InRange(options.Runs, 1, 100_000, "--runs");
        Require.InRange(options.Nodes, 100, Limits.TrackedPeople, "--nodes");
        Require.InRange(options.NaiveDays, 3, Horizon, "--naive-days");
        Require.InRange(options.R0.Count, 1, 1000, "The number of values of --r0");
        foreach (var r0 in options.R0)
            Require.InRange(r0, 0.1, 100, "--r0");
        var seed = options.Seed ?? Rng.NewSeed();
        var graph =
            options.Network is not { } network ? null
            : DegreeLaw.LooksLikeOne(network) ? Graph.Generate(network, options.Nodes ?? 1_000_000, seed)
            : Graph.Load(network);
        var people = graph?.Nodes ?? options.Nodes ?? 1_000_000;
        Options = options with { Seed = seed, Nodes = people };
        SpectralRadius = graph?.SpectralRadius;
        var model = Model.Parse(Sir).With("N", people).With("I0", Math.Clamp(people / 1000, 5, 100));
        model = graph is null ? model.WithEngine("gillespie") : model.WithNetwork(graph);
        var models = options.R0.Select(r0 => model.With("R0", r0).Prepare(seed, warnings)).ToArray();
        var infection = new Infection(models[0]);
        var plans = models.Select(flat => EnginePlans.Compile(flat, traced: infection)).ToArray();

        var results = scheduler.Map(
            "outbreaks",
            "Simulating outbreaks",
            plans.Length * options.Runs,
            index => Outbreak(plans[index / options.Runs], infection, index, scheduler.Cancellation)
        );
        var scores = new List<EstimatorScore>();
        foreach (var (index, runs) in results.Chunk(options.Runs).Index())
        {
            var r0 = options.R0[index];
            var major = Array.FindAll(runs, run => run.Length > 0);
            var branching = graph is null ? r0 : new Analyser(models[index], infection).BranchingR0([]);
            if (major.Length < runs.Length)
                warnings.Add(
                    $"At R0 = {Text.Number(r0)}, {runs.Length - major.Length} of {runs.Length} outbreaks died out early and are left out."
                );
            double[] Column(int column) =>
                [.. major.Where(run => column < run.Length && double.IsFinite(run[column])).Select(run => run[column])];
            scores.AddRange(
                Estimators
                    .Select(
                        (name, column) =>
                            new EstimatorScore
                            {
                                Estimator = name,
                                R0 = r0,
                                BranchingR0 = branching,
                                Estimates = Column(column),
                            }
                    )
                    .Where(score => graph is not null || score.Estimator != "R0_spectral")
            );
            var cells = CohortShares.Length * BinCounts.Length;
            Sensitivity.Add([.. Enumerable.Range(Estimators.Length, cells).Select(column => Statistics.Mean(Column(column)))]);
            ForwardMeans.Add(
                [
                    .. Enumerable
                        .Range(
                            Estimators.Length + cells,
                            major.Select(run => run.Length - Estimators.Length - cells).DefaultIfEmpty().Max()
                        )
                        .Select(column => Statistics.Mean(Column(column))),
                ]
            );
        }
        Scores = scores;
    }

    /// <summary>Each estimator at each true value.</summary>
    public IReadOnlyList<EstimatorScore> Scores { get; }

    /// <summary>What qualifies the scores.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal R0StudyOptions Options { get; }

    internal double? SpectralRadius { get; }

    /// <summary>For each true value: the mean uncorrected histogram estimate by cohort, then by bin count.</summary>
    internal List<double[]> Sensitivity { get; } = [];

    /// <summary>For each true value: the mean forward generation time by day.</summary>
    internal List<double[]> ForwardMeans { get; } = [];

    /// <summary>What <c>brote r0-study --json</c> prints.</summary>
    public string ToJson() => Json.Write(new R0StudyJson(this), R0StudyJsonContext.Default);

    // The estimates, the sensitivity table and the forward means in one row; empty if the outbreak died out.
    private double[] Outbreak(EnginePlan plan, Infection infection, int index, CancellationToken cancellation)
    {
        var engine = (StochasticEngine)plan.NewEngine();
        var log = new CaseLog(plan.Model, infection);
        var people = Options.Nodes!.Value;
        var graph = plan.Model.Graph;
        engine.Log = log;
        engine.Cancellation = cancellation;
        engine.Rng.Reseed(Options.Seed!.Value, Purpose.Run, index);
        if (!engine.Start([], Horizon) || !engine.Advance(Horizon))
            throw new BroteException($"An outbreak failed: {engine.Failure}.");
        if (log.Times.Count < Math.Max(0.01 * people, 4 * log.InfectorRows.Count(row => row == CaseLog.NoRow)))
            return [];

        var cases = new LineList([.. log.Times], [.. log.InfectorRows]) { Recoveries = [.. log.Later(0)] };
        var generations = new Generations(
            cases,
            new GenerationOptions { Network = graph, Population = graph is null ? people : null },
            graph is null ? null : [.. log.People]
        );
        var daily = generations.Offspring.Counts(1);
        var offspring = generations.Offspring;
        var found = new R0Estimates(
            daily,
            new GenerationTime(generations.Intrinsic, isTable: false),
            new R0Options { Population = people },
            []
        );
        // The naive analysis pools every interval, rounds them up to whole days and takes a fixed window.
        var table = new GenerationTime(
            offspring.Pairs.CountBy(row => Math.Max(1, Math.Round(offspring.Interval(row)))).Select(day => (day.Key, (double)day.Value)),
            isTable: true
        );
        var naive = new R0Estimates(daily, table, new R0Options { From = "1", To = Text.Exact(Options.NaiveDays) }, []);
        var sensitivity = CohortShares.SelectMany(share =>
        {
            var last = cases.Times[(int)(share * (cases.Cases - 1))];
            var intervals = offspring
                .Pairs.Where(row => cases.Times[cases.Infectors[row]] <= last)
                .Select(row => (offspring.Interval(row), 1.0))
                .ToList();
            return BinCounts.Select(bins => generations.Histogram(intervals, bins)?.Value ?? double.NaN);
        });
        var forward = Enumerable.Repeat(double.NaN, (int)generations.Forward[^1].Time + 1).ToArray();
        foreach (var bin in generations.Forward.Where(bin => bin.Pairs >= 30))
            forward[(int)bin.Time] = bin.Mean;
        return
        [
            naive.Sir.Value,
            naive.ExponentialGrowth.Value,
            naive.MaximumLikelihood.Value,
            found.AttackRate!.Value.Value,
            found.Sir.Value,
            found.ExponentialGrowth.Value,
            found.MaximumLikelihood.Value,
            generations.HistogramR0?.Value ?? double.NaN,
            generations.EarlyR0.Value,
            generations.SpectralR0?.Value ?? double.NaN,
            .. sensitivity,
            .. forward,
        ];
    }
}
