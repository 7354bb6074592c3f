using Brote.Data;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Inference.Forecasting;

/// <summary>One model at one round, before it is fitted.</summary>
/// <param name="Model">Its place among the models.</param>
/// <param name="Round">Its place among the rounds.</param>
/// <param name="Known">What was known, or null if that cannot be used.</param>
/// <param name="Targets">What is forecast, likewise.</param>
/// <param name="Failure">Why not.</param>
internal sealed record PlannedRound(int Model, int Round, ObservedData? Known, RoundTargets? Targets, BroteException? Failure);

/// <summary>A backtest whose models, data and settings have been checked, and whose data have been read as of each round.</summary>
internal sealed class BacktestPlan
{
    /// <exception cref="InputException">The models, the data and the options do not suit each other.</exception>
    public BacktestPlan(IReadOnlyList<Model> models, DataFile data, BacktestOptions options, CancellationToken cancellation)
    {
        Check(models, options);
        Options = options;
        var seed = options.Fit.Seed ?? Rng.NewSeed();
        var threads = Require.Threads(options.Fit.Threads);
        Names = NamesOf(models);
        Models = [.. models.Select(model => model.Prepare(seed, Warnings))];
        Outcomes = Array.ConvertAll(Models, model => DataBinding.Bind(model, data));
        Require.InRange(options.Ahead, 0, ForecastWindow.MaxRows * Outcomes[0].Interval, "--ahead");
        options.Hub?.Check(Models[0].Observations, Outcomes[0]);
        if (!Models.Skip(1).Aggregate(ObservationsOf(Models[0]), (shared, model) => shared.Intersect(ObservationsOf(model))).Any())
            throw new InputException(
                "The models have no observation in common, so they cannot be compared. Give the observations the same names."
            );
        Warnings.AddRange(Outcomes.SelectMany(outcome => outcome.Warnings));
        WarnOfSeries();
        KnowsVersions = data.Files.Any(file => file.Publications is not null);

        var rounds = RoundDates.Of(options, data, Outcomes[0]);
        Rounds = Array.ConvertAll(rounds, round => RoundDates.Label(round, data));
        var planned = new PlannedRound[rounds.Length][];
        Workers.For(rounds.Length, threads, round => planned[round] = Plan(round, rounds[round], data), cancellation);
        Planned = [.. planned.SelectMany(own => own)];
        FitOptions[] settings = [.. models.Select((model, index) => Settle(model, index, options.Fit with { Seed = seed }))];
        RoundTask[] tasks =
        [
            .. Planned.Where(one => one.Failure is null).Select(one => new RoundTask(one.Model, one.Known!, one.Targets!.Rows)),
        ];
        Work = new BacktestWork([.. models], settings, options.Paths, tasks);
    }

    public BacktestOptions Options { get; }

    public string[] Names { get; }

    public FlatModel[] Models { get; }

    /// <summary>For each model, all the data as they stand now.</summary>
    public ObservedData[] Outcomes { get; }

    public string[] Rounds { get; }

    public PlannedRound[] Planned { get; }

    /// <summary>Its tasks are the planned rounds that have not failed, in order.</summary>
    public BacktestWork Work { get; }

    /// <summary>The file says when each value became known.</summary>
    public bool KnowsVersions { get; }

    public List<string> Warnings { get; } = [];

    private static IEnumerable<string> ObservationsOf(FlatModel model) => model.Observations.Select(observation => observation.Name);

    private static void Check(IReadOnlyList<Model> models, BacktestOptions options)
    {
        Require.Positive(options.Ahead, "--ahead");
        Require.InRange(options.Paths, 10, 1_000_000, "--paths");
        Require.Positive(options.Fit.History, "--history");
        if (models.Count == 0)
            throw new InputException("Give at least one model.");
        if (options.Fit.Until is not null || options.Fit.PriorOnly)
            throw new InputException("A backtest fits the data up to each round, so it takes neither --until nor --prior-only.");
        if (models.FirstOrDefault(model => model.Clock.Unit != models[0].Clock.Unit) is { } other)
            throw new InputException(
                $"{models[0].Source.Name} counts time in {models[0].Clock.Unit}s and {other.Source.Name} in {other.Clock.Unit}s, so --ahead would mean two things. Give them one unit."
            );
    }

    private static string[] NamesOf(IReadOnlyList<Model> models)
    {
        string[] names = [.. models.Select(model => Path.GetFileName(model.Source.Name))];
        return
        [
            .. names.Select(
                (name, index) => names.Count(other => other == name) > 1 || name == Backtest.PoolName ? $"{name} ({index + 1})" : name
            ),
        ];
    }

    private void WarnOfSeries()
    {
        foreach (var file in Models.SelectMany(model => model.Series).Select(series => series.File).Distinct())
            Warnings.Add(
                $"Every round follows all of {file}, its later rows too. Unless those were known in advance, the scores flatter the model."
            );
    }

    private PlannedRound[] Plan(int round, double time, DataFile data)
    {
        var file = new Lazy<DataFile>(() => data.AsOf(Rounds[round]));
        PlannedRound For(FlatModel model, int index)
        {
            try
            {
                var known = DataBinding.Bind(model, file.Value, Options.Fit.History);
                var now =
                    RoundDates.AreDates(data) ? known.Clock.TimeOf(known.EndsNextDay ? time + 1 : time)
                    : known.HasDates ? known.End
                    : time;
                return new(index, round, known, RoundTargets.Of(model, known, now, Options.Ahead, Outcomes[index]), null);
            }
            catch (InputException error)
            {
                return new(index, round, null, null, error);
            }
        }
        return [.. Models.Select(For)];
    }

    // Mistakes in the settings show here, before any work.
    private FitOptions Settle(Model model, int index, FitOptions options)
    {
        var own = Array.FindAll(Planned, one => one.Model == index);
        if (Array.FindLast(own, one => one.Failure is null) is not { Known: { } known })
            throw new InputException($"No round can be forecast. At that of {Rounds[^1]}: {own[^1].Failure!.CommandLineMessage}");
        var problem = new FitProblem(model, options, _ => known);
        Warnings.AddRange(problem.Mistakes.Select(mistake => mistake.Message));
        // Independent draws beyond those that the paths use would be wasted.
        var draws = problem.Method == Sampling.Method.Map ? (Options.Paths + options.Chains - 1) / options.Chains : (int?)null;
        return problem.Options with { Draws = options.Draws ?? draws, Threads = null, Progress = null };
    }
}
