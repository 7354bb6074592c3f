using Brote.Data;
using Brote.Diagnostics;
using Brote.Inference.Abc;
using Brote.Inference.Checking;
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
    private readonly Lazy<PriorPlan> prior;

    /// <param name="model">The model.</param>
    /// <param name="options">The settings.</param>
    /// <param name="bind">Gives the data, held-back rows included, for the prepared model.</param>
    public FitProblem(Model model, FitOptions options, Func<FlatModel, ObservedData> bind)
    {
        options.Check();
        Require.Threads(options.Threads);
        Require.InRange(options.Particles, 2, ParticleFilter.MaxParticles, "--particles");
        Require.InRange(options.Tolerance, 0, double.MaxValue, "--tolerance");
        Model = model;
        Seed = options.Seed ?? Rng.NewSeed();
        Flat = model.Prepare(Seed, Warnings);
        if (!model.Settings.KeepsFirstMeaning)
            Flat = new Signs(Flat).WithPriorsCut();
        if (Flat.Parameters.Length == 0)
            throw new InputException(
                "The model has nothing to estimate. Give a parameter a prior, as in 'param beta ~ lognormal(0, 1)', and do not --set them all."
            );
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
        Plans = new LikelihoodPlans(Flat);
        prior = new(() => new PriorPlan(Flat, 0));
        Mistakes = [.. model.Mistakes, .. DataMistakes.Find(Flat, Data)];
    }

    private FitProblem(FitProblem original, ObservedData data, FitOptions options)
    {
        Model = original.Model;
        Flat = original.Flat;
        Plans = original.Plans;
        prior = original.prior;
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

    public string MethodName => Options.PriorOnly ? "prior" : Method.Name();

    public ObservedData AllData { get; }

    public ObservedData Data { get; }

    public ObservedData HeldBack { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>Those of the model, and those that show beside the data.</summary>
    public IReadOnlyList<Mistake> Mistakes { get; } = [];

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
            : Method switch
            {
                Method.Pmmh => new Pmmh(this, scheduler).Run(essShare),
                Method.AbcSmc => new AbcSmc(this, scheduler).Run(essShare),
                Method.AbcMcmc => new AbcMcmc(this, scheduler).Run(essShare),
                _ => new DeterministicFit(this, scheduler).Run(essShare),
            };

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

    private Method ChooseMethod(FitOptions options)
    {
        var engine = Flat.Engine;
        var exact = Array.Find(Flat.Observations, observation => observation.Law.Family == Family.Fixed);
        var method =
            options.Method
            ?? (
                engine.IsDeterministic ? Method.Nuts
                : engine.Kind == EngineKind.Network ? Method.AbcSmc
                : Method.Pmmh
            );
        if (options.PriorOnly)
            return method;
        if (engine.IsDeterministic && method.Simulates())
            throw new InputException(
                $"{method.Name()} is for stochastic models. Add --engine gillespie, or leave out --method to use nuts."
            );
        if (!engine.IsDeterministic && !method.Simulates())
            throw new InputException(
                $"{method.Name()} needs an exact likelihood, which the {engine.Name} engine does not have. Use {(engine.Kind == EngineKind.Network ? "" : "pmmh, ")}abc-smc or abc-mcmc, or --engine ode."
            );
        if (engine.Kind == EngineKind.Network && method == Method.Pmmh)
            throw new InputException("pmmh would have to copy the whole network for every particle. Use abc-smc or abc-mcmc.");
        if (engine.IsDeterministic && exact is not null)
            throw Likelihood.NeedsNoise(exact);
        if (options.Particles is not null && method is not (Method.Pmmh or Method.AbcSmc))
            throw new InputException($"--particles is for pmmh and abc-smc, not for {method.Name()}.");
        if ((options.Tolerance is not null || options.Distance != default) && method < Method.AbcMcmc)
            throw new InputException($"--tolerance and --distance are for ABC, not for {method.Name()}.");
        return method;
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
