using System.Diagnostics;
using Brote.Data;
using Brote.Diagnostics;
using Brote.Distributions;
using Brote.Inference.Checking;
using Brote.Inference.Maximising;
using Brote.Inference.Observing;
using Brote.Inference.Particles;
using Brote.Models;
using Brote.Models.Mistakes;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference;

/// <summary>A model, data and settings that have been checked against each other: all that a fit needs, and all that a run folder stores.</summary>
internal sealed class FitProblem
{
    private const double Moment = 1e-7;

    // The default is the first of these that the engine can serve.
    private static readonly Method[] Preferred = [Method.Nuts, Method.Pmmh, Method.AbcSmc];

    private readonly Lazy<PriorPlan> prior;
    private readonly Reach reach;

    /// <param name="model">The model.</param>
    /// <param name="options">The settings.</param>
    /// <param name="bind">Gives the data, held-back rows included, for the prepared model.</param>
    public FitProblem(Model model, FitOptions options, Func<FlatModel, ObservedData> bind)
    {
        options.Check();
        Require.Threads(options.Threads);
        Require.InRange(options.Particles, 2, ParticleFilter.MaxParticles, "--particles");
        Require.InRange(options.Tolerance, 0, double.MaxValue, "--tolerance");
        Require.Positive(options.History, "--history");
        if (options is { History: not null, Until: not null })
            throw new InputException(
                "--history counts back from the file's last row, so it does not go with --until. Use --as-of, or 'brote backtest'."
            );
        Model = model;
        Seed = options.Seed ?? Rng.NewSeed();
        Flat = model.Prepare(Seed, Warnings);
        if (Flat.Parameters.Length == 0 && !Flat.HasWalks)
            throw NothingToEstimate();
        Options = options with { Seed = Seed, Method = ChooseMethod(options) };
        AllData = bind(Flat);
        Warnings.AddRange(AllData.Warnings);
        var until = options.Until is null
            ? double.PositiveInfinity
            : AllData.Clock.Parse(options.Until, "--until") + Series.Slack * AllData.Interval;
        Data = AllData.Where(row => row.End <= until);
        HeldBack = AllData.Where(row => row.End > until);
        if (Data.Count == 0)
            throw new InputException(
                $"--until {options.Until} leaves no data to fit: the first row is at {AllData.Clock.Label(AllData.Readings.Min(reading => reading.Row.End))}."
            );
        // A walk is fitted step by step where the likelihood is exact. Elsewhere each particle or simulation has its own.
        var hasFittedSteps = Flat.Engine.IsDeterministic || options.PriorOnly;
        reach = AllData.ReachOf(Flat.Observations, hasFittedSteps ? Data.End : double.NegativeInfinity, Data.End);
        if (model.For(reach) is var reaching && reaching != model)
            Flat = reaching.Prepare(Seed, []);
        // A step that begins as the data end has not acted on them yet, so it is the forecast's to draw.
        if (Flat.HasWalks && !Flat.ObservesWalk && !options.PriorOnly && Data.End > Moment)
        {
            reach = reach with { Fitted = reach.Fitted - Moment, Drawn = reach.Drawn - Moment };
            Flat = model.For(reach).Prepare(Seed, []);
        }
        if (!model.Settings.KeepsFirstMeaning)
            Flat = new Signs(Flat).WithPriorsCut();
        if (Flat.Parameters.Length == 0)
            throw NothingToEstimate();
        if (Dimension > Limits.ParametersWithoutGradient && !Descriptor.Scales && !options.PriorOnly)
        {
            throw new InputException(
                $"The model estimates {Text.Count(Dimension)} parameters, and the limit for {Descriptor.Name} is {Text.Count(Limits.ParametersWithoutGradient)}. "
                    + "With more, use --method nuts or map on the ode engine."
            );
        }
        Flat = IncompleteRows.Allow(Flat, Data);
        if (IgnoresPriors)
            ParameterSpace.RefuseHierarchies(Flat);
        Flat = DelayGrid.WithCells(Flat, AllData.Interval, forReading: false);
        SeriesSpan.Check(Flat, Data.End, Warnings);
        Plans = new LikelihoodPlans(Flat);
        prior = new(() => new PriorPlan(Flat, 0));
        Mistakes = [.. model.Mistakes, .. DataMistakes.Find(Flat, Data)];
        if (options.KeepWarmup && (options.PriorOnly || !Descriptor.MakesChains))
            throw new InputException($"--keep-warmup is for Markov chains, not for {MethodName}.");
        Starts = options.Start.Count == 0 ? null : new ChosenStarts(this);
        Truths = options.Truth.Count == 0 ? [] : ReadTruths();
    }

    private FitProblem(FitProblem original, ObservedData data, FitOptions options)
    {
        Model = original.Model;
        Flat = original.Flat;
        Plans = original.Plans;
        prior = original.prior;
        reach = original.reach;
        AllData = data;
        Data = data;
        HeldBack = original.HeldBack;
        Options = options;
        Seed = options.Seed!.Value;
    }

    public Model Model { get; }

    public FlatModel Flat { get; }

    /// <summary>With the seed and the method filled in.</summary>
    public FitOptions Options { get; }

    public long Seed { get; }

    public Method Method => Options.Method!.Value;

    public MethodDescriptor Descriptor => Method.Descriptor();

    /// <summary>It is a fit by maximum likelihood.</summary>
    public bool IgnoresPriors => Descriptor.IgnoresPriors && !Options.PriorOnly;

    /// <summary>The draws come with the states of a particle filter.</summary>
    public bool IsFiltered => LikelihoodOf(Descriptor, Flat.Engine) == LikelihoodKind.Filtered && !Options.PriorOnly;

    /// <summary>Each draw is a simulation that was near the data, and can be played again.</summary>
    public bool HasAcceptedRuns => Descriptor.Likelihood == LikelihoodKind.Simulated && !Options.PriorOnly;

    public string MethodName => Options.PriorOnly ? "prior" : Method.Name();

    public ObservedData AllData { get; }

    public ObservedData Data { get; }

    public ObservedData HeldBack { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>Those of the model, and those that show beside the data.</summary>
    public IReadOnlyList<Mistake> Mistakes { get; } = [];

    /// <summary>Null if chains begin near the mode.</summary>
    public ChosenStarts? Starts { get; }

    /// <summary>Known values, by name.</summary>
    public Dictionary<string, double> Truths { get; } = [];

    public LikelihoodPlans Plans { get; }

    public PriorPlan Prior => prior.Value;

    public int Dimension => Flat.Parameters.Length;

    /// <summary>The same compiled model with other values in the data.</summary>
    public FitProblem WithValues(double[] values, long seed) => new(this, Data.WithValues(values), Options with { Seed = seed });

    /// <param name="scheduler">Where the work runs.</param>
    /// <param name="essShare">The share of the usual effective size that is enough.</param>
    public SamplerResult Sample(Scheduler scheduler, double essShare = 1) =>
        Options.PriorOnly
            ? SamplePrior()
            : Descriptor switch
            {
                ModelMethod method => method.Run(this, scheduler, essShare),
                DensityMethod => new DeterministicFit(this, scheduler).Run(essShare),
                _ => throw new UnreachableException($"Nothing runs {Descriptor.Name}."),
            };

    /// <summary>The model for a run past the data, with the same parameters. Its walks go on by chance.</summary>
    /// <param name="horizon">The run's last time.</param>
    /// <param name="scenario">A change, or null for the baseline.</param>
    /// <param name="from">When the change takes effect.</param>
    public FlatModel Onward(double horizon, Scenario? scenario, double from)
    {
        var model = Model.For(reach with { Drawn = Math.Max(horizon, Data.End) });
        // A move at the very time of a change is changed too, unless the data have seen it.
        var movesFrom = from > 0 && from <= Data.End ? from + Moment : from - Moment;
        var flat =
            scenario is not null ? model.Prepare(Seed, scenario, from, movesFrom, Data.Clock.Origin)
            : model == Model ? Flat
            : model.Prepare(Seed, []);
        return flat with { DelayCell = Flat.DelayCell };
    }

    /// <summary>A failure to start, with the mistakes that may explain it.</summary>
    public BroteException CannotStart(string reason) =>
        new(
            string.Join(
                '\n',
                Mistakes.Where(mistake => mistake.SpoilsFit).Select(mistake => mistake.Message).Prepend($"The fit cannot start: {reason}")
            )
        )
        {
            IsFinal = true,
        };

    private static InputException NothingToEstimate() =>
        new(
            "The model has nothing to estimate. Give a parameter a prior, as in 'param beta ~ lognormal(0, 1)', and do not --set them all."
        );

    private static LikelihoodKind LikelihoodOf(MethodDescriptor method, EngineChoice engine) =>
        method.TakesExactLikelihood && engine.IsDeterministic ? LikelihoodKind.Exact : method.Likelihood;

    private static bool CanProvide(EngineChoice engine, LikelihoodKind likelihood) =>
        likelihood switch
        {
            LikelihoodKind.Exact => engine.IsDeterministic,
            LikelihoodKind.Filtered => !engine.IsDeterministic && engine.IsWellMixed,
            LikelihoodKind.Simulated => !engine.IsDeterministic,
            _ => throw new ArgumentOutOfRangeException(nameof(likelihood)),
        };

    private static InputException Mismatch(EngineChoice engine, MethodDescriptor method) =>
        new(
            engine.IsDeterministic ? $"{method.Name} is for stochastic models. Add --engine gillespie, or leave out --method to use nuts."
            : method.Likelihood == LikelihoodKind.Exact
                ? $"{method.Name} needs an exact likelihood, which the {engine.Name} engine does not have. Use {(engine.IsWellMixed ? "pmmh, " : "")}abc-smc or abc-mcmc, or --engine ode."
            : $"{method.Name} would have to copy the whole network for every particle. Use abc-smc or abc-mcmc."
        );

    public double? TruthOf(string name) => Truths.TryGetValue(name, out var value) ? value : null;

    private Dictionary<string, double> ReadTruths()
    {
        string[] names =
        [
            .. Prior
                .Names.Except(Flat.Parameters.Where(parameter => parameter.IsPart).Select(parameter => parameter.Name))
                .Union(["R0", "final_size", "peak", "peak_incidence"]),
        ];
        return NamedValues
            .Parse(Options.Truth, "--truth", names, "an estimated parameter or a constant let")
            .ToDictionary(
                entry => entry.Key,
                entry =>
                    entry.Value is [var only]
                        ? only
                        : throw new InputException($"--truth takes one value of {entry.Key}, with a point for decimals.")
            );
    }

    private Method ChooseMethod(FitOptions options)
    {
        var engine = Flat.Engine;
        var chosen = options.Method ?? Preferred.First(method => CanProvide(engine, method.Descriptor().Likelihood));
        if (options.PriorOnly)
            return chosen;
        var method = chosen.Descriptor();
        if (!CanProvide(engine, LikelihoodOf(method, engine)))
            throw Mismatch(engine, method);
        if (engine.IsDeterministic && Array.Find(Flat.Observations, observation => observation.Law.Family == Family.Fixed) is { } exact)
            throw Likelihood.NeedsNoise(exact);
        if (options.Particles is not null && !method.TakesParticles)
            throw new InputException($"--particles is for pmmh, mle and abc-smc, not for {method.Name}.");
        if (options.Particles is not null && engine.IsDeterministic)
            throw new InputException($"--particles is for stochastic models, and the {engine.Name} engine is deterministic.");
        if (method.IgnoresPriors && (options.Warmup ?? options.Thin) is not null)
            throw new InputException($"--warmup and --thin are for Markov chains, not for {method.Name}.");
        if ((options.Tolerance is not null || options.Distance != default) && method.Likelihood != LikelihoodKind.Simulated)
            throw new InputException($"--tolerance and --distance are for ABC, not for {method.Name}.");
        return chosen;
    }

    private SamplerResult SamplePrior()
    {
        var count = Options.Chains * (Options.Draws ?? 1000);
        var density = new Prior(Prior);
        var rng = new Rng(Seed, Purpose.Chain);
        var columns = Prior.Names.Append("lp__").Select(_ => new double[count]).ToArray();
        var values = new double[Prior.Names.Length];
        int draw = 0;
        int failures = 0;
        while (draw < count)
        {
            var free = Prior.Free(Prior.Draw(rng));
            if (!double.IsFinite(columns[^1][draw] = density.Evaluate(free, default)))
            {
                if (++failures > 100 * count)
                    throw new BroteException(
                        "Hardly any draw of the priors is valid: the arguments that they give each other are out of range."
                    );
                continue;
            }
            density.Report(free, values);
            for (var column = 0; column < values.Length; column++)
                columns[column][draw] = values[column];
            draw++;
        }
        return new SamplerResult(Method, Seed, new Draws([.. Prior.Names, "lp__"], Options.Chains, columns), []);
    }
}
