using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Engines.Network;
using Brote.Models;
using Brote.Numerics;
using Brote.Simulating;
using Brote.Symbolic;

namespace Brote.Reproduction;

/// <summary>What a model implies at its written values. A figure is null where it does not apply, and a warning says why.</summary>
public sealed class Analysis
{
    private readonly List<string> warnings = [];

    /// <summary>Analyses a model.</summary>
    /// <param name="model">The model.</param>
    /// <param name="seed">Used only to draw a random network.</param>
    /// <param name="cancellation">Stops the work.</param>
    public Analysis(Model model, long? seed = null, CancellationToken cancellation = default)
    {
        var prepared = model.Prepare(seed ?? Rng.NewSeed(), warnings, toRun: false);
        var (infection, point) = (new Infection(prepared), prepared.DefaultPoint());
        if (!infection.Exists)
            throw Infection.Missing("The analysis");
        if (prepared.Graph is not null)
            _ = new EdgeRates(prepared);
        var analyser = new Analyser(prepared, infection);
        Infected = [.. analyser.Plan.Infected.Select(prepared.StateName).Distinct()];
        R0 = analyser.R0(point);
        if (double.IsPositiveInfinity(R0))
            warnings.Add("R0 is infinite, because a case can stay infectious for ever.");
        if (prepared.Transitions.Any(transition => transition.SharedRate.Has(Uses.Time)))
            warnings.Add("Rates change over time. R0 and what follows from it use those at t = 0.");
        if (prepared.Graph is { } graph)
        {
            (SpectralRadius, BranchingR0) = (graph.SpectralRadius, analyser.BranchingR0(point));
            return;
        }

        var (engine, initial) = (prepared.Engine, prepared.InitialStates(point));
        if (Populations(prepared, infection) is { Count: > 1 } populations)
        {
            warnings.Add(
                $"The infections of {Text.List(populations.Select(Text.Quote))} are in separate populations. The final size and peak add them up, and herd immunity is for "
                    + "immunising all alike. If they are host and vector, immunising only one takes 1 − 1/R0²."
            );
        }
        HerdImmunity = Math.Max(0, 1 - 1 / R0);
        GrowthRate = analyser.AtStart(point, process => process.GrowthRate());
        // A mode of the linearised system grows as E_α(λ t^α): like exp(λ^(1/α) t) if λ > 0, and otherwise it fades as a power of t.
        if (engine.Order is { } order && new Evaluator(point)[order] is < 1 and var alpha)
            GrowthRate = GrowthRate > 0 ? Math.Pow(GrowthRate.Value, 1 / alpha) : null;
        else
            OutbreakProbability = R0 <= 1 ? 0 : analyser.AtStart(point, process => process.OutbreakProbability(initial));
        if (engine.Kind == EngineKind.Binomial)
        {
            StepR0 = analyser.AtStart(point, process => process.RInSteps(engine.Step!.Value, engine.IsLinear));
            warnings.Add(
                "These figures are for continuous time, which the binomial engine nears as its step shrinks."
                    + (
                        Math.Abs(StepR0.Value / R0 - 1) < 0.01
                            ? ""
                            : $" With steps of {Text.Number(engine.Step!.Value)}, one case infects {Text.Number(StepR0.Value)} (R0_step)."
                    )
            );
        }

        var course = analyser.HasWaits
            ? TypicalRun(analyser, point, initial.Sum(), cancellation)
            : analyser.Course(point, Accuracy.FineOde, 0, cancellation);
        static double? Known(double? figure) => figure is double.NaN ? null : figure;
        (FinalSize, Peak, PeakTime) = (Known(course?.FinalSize), Known(course?.Peak), Known(course?.PeakTime));
        PeakDate = PeakTime is { } time ? prepared.Clock.DateTimeOf(time) : null;
        if (course is null)
            warnings.Add(
                "The outbreak could not be followed to its end, so it has no final size or peak here. 'brote simulate' shows its course."
            );
        else if (engine.Kind == EngineKind.Fractional)
            warnings.Add("A fractional system has no final size: its flow counters fade with its memory.");
        else if (FinalSize is null)
            warnings.Add("Infection persists, so there is no final size.");
    }

    /// <summary>The spectral radius of the next-generation matrix. On a network, the adjacency matrix's spectral radius times β/γ.</summary>
    public double R0 { get; }

    /// <summary>On a network, the mean offspring of an early case.</summary>
    public double? BranchingR0 { get; }

    /// <summary>On the binomial engine, the offspring of one case with time in whole steps.</summary>
    public double? StepR0 { get; }

    /// <summary>Of the network's adjacency matrix.</summary>
    public double? SpectralRadius { get; }

    /// <summary>The early exponential growth rate, per unit of time.</summary>
    public double? GrowthRate { get; }

    /// <summary>The share of everybody who must be immune to stop growth: 1 − 1/R0.</summary>
    public double? HerdImmunity { get; }

    /// <summary>The number of infections after t = 0.</summary>
    public double? FinalSize { get; }

    /// <summary>The most people infected at once.</summary>
    public double? Peak { get; }

    /// <summary>When that happens.</summary>
    public double? PeakTime { get; }

    /// <summary>The chance that the first cases start a major outbreak.</summary>
    public double? OutbreakProbability { get; }

    /// <summary>The compartments that count as infected.</summary>
    public IReadOnlyList<string> Infected { get; }

    /// <summary>What qualifies the figures.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    internal DateTime? PeakDate { get; }

    internal JsonObject ToJson()
    {
        var json = new JsonObject().Put("R0", R0);
        if (SpectralRadius is not null)
            json.Put("R0_branching", BranchingR0).Put("spectral_radius", SpectralRadius);
        else
            json.Put("growth_rate", GrowthRate)
                .Put("herd_immunity", HerdImmunity)
                .Put("final_size", FinalSize)
                .Put("peak", Peak)
                .Put("peak_time", PeakTime)
                .Put("outbreak_probability", OutbreakProbability);
        if (StepR0 is not null)
            json.Put("R0_step", StepR0);
        return json.Put("infected", Json.List(Infected)).Put("warnings", Json.List(warnings));
    }

    // One infection flow for each set of compartments that nobody leaves for another. The members of a group count as one.
    private static List<string> Populations(FlatModel model, Infection infection)
    {
        string Kind(int state) => model.StateName(state).Split('[')[0];
        var sets = new Dictionary<string, HashSet<string>>();
        HashSet<string> SetOf(string kind) => sets.TryGetValue(kind, out var set) ? set : sets[kind] = [kind];
        foreach (
            var (from, to) in model
                .Transitions.Where(move => move is { From: >= 0, To: >= 0 })
                .Select(move => (Kind(move.From), Kind(move.To)))
                .Distinct()
        )
        {
            HashSet<string> joined = [.. SetOf(from), .. SetOf(to)];
            foreach (var kind in joined)
                sets[kind] = joined;
        }
        return
        [
            .. model
                .Transitions.Where((_, index) => infection.Infects[index])
                .DistinctBy(move => SetOf(Kind(move.To)))
                .Select(move => model.Flows[move.Flow].BaseName),
        ];
    }

    private Course? TypicalRun(Analyser analyser, double[] point, double people, CancellationToken cancellation)
    {
        if (people > 3e7)
            return null;
        var runs = new Course?[(int)Math.Clamp(2e6 / people, 3, 400)];
        Workers.For(runs.Length, Environment.ProcessorCount, run => runs[run] = analyser.Course(point, 0, run, cancellation), cancellation);
        if (runs.Contains(null))
            return null;
        var largest = runs.Max(run => run!.Value.Peak);
        var major = runs.Select(run => run!.Value).Where(run => R0 <= 1 || !(run.Peak < 0.25 * largest)).ToList();
        warnings.Add(
            $"No differential equation has these waiting times, so the final size and peak are medians of {Text.Count(major.Count, R0 > 1 ? "simulated major outbreak" : "simulated run")}."
        );
        double Median(Func<Course, double> figure) =>
            major.Count(run => double.IsNaN(figure(run))) > major.Count / 2 ? double.NaN : Spread.Of([.. major.Select(figure)]).Median;
        return new Course(Median(run => run.FinalSize), Median(run => run.Peak), Median(run => run.PeakTime));
    }
}
