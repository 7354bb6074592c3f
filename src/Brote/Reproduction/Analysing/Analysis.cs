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
    // R0 without immunity is given once it is this much larger.
    internal const double ImmunityThatMatters = 1.01;

    // Binomial draws to spend on a stepwise model, and people to follow through waits.
    private const double StepDraws = 2e7;
    private const double PeopleFollowed = 2e6;
    private const double MaxPeopleInRun = 3e7;

    // First cases below this show that the compartments are shares.
    private const double MinWholeCase = 0.5;

    private readonly List<string> warnings = [];
    private double spreadsFrom;

    /// <summary>Analyses a model.</summary>
    /// <param name="model">The model.</param>
    /// <param name="seed">Used only to draw a random network.</param>
    /// <param name="cancellation">Stops the work.</param>
    public Analysis(Model model, long? seed = null, CancellationToken cancellation = default)
    {
        var prepared = model.Prepare(seed ?? Rng.NewSeed(), warnings, toRun: false);
        Unit = model.Clock.Unit;
        var infection = new Infection(prepared);
        var point = prepared.DefaultPoint();
        if (!infection.Exists)
            throw Infection.Missing("The analysis");
        if (prepared.Graph is not null)
            _ = new EdgeRates(prepared);
        var analyser = new Analyser(prepared, infection);
        Infected =
        [
            .. Enumerable
                .Range(0, prepared.States.Length)
                .Where(state => infection.IsInfected[state])
                .Select(prepared.StateName)
                .Distinct(),
        ];
        // Stages match a wait only in its mean and sd, and the early figures need no differential equation.
        var early = model.HasShapedStages && prepared.Engine.HasErrorControl ? WithExactWaits(model) : analyser;
        FindR0(early, point);
        NoteChanges(prepared);
        if (prepared.Graph is { } graph)
        {
            SpectralRadius = graph.SpectralRadius;
            BranchingR0 = analyser.BranchingR0(point);
            return;
        }

        NotePopulations(infection);
        if (!double.IsNaN(R0))
            FindEarlyFigures(early, point);
        var course =
            analyser.HasWaits ? TypicalRun(analyser, point, cancellation)
            : analyser.IsStepwise ? MeanRun(analyser, point, cancellation)
            : analyser.Course(point, Accuracy.FineOde, cancellation);
        var firstCases = prepared.InitialStates(point).Where((_, state) => infection.IsCase(state) && prepared.IsPerson(state)).Sum();
        CheckR0(course, firstCases);
        if (OutbreakProbability > 0 && firstCases is > 0 and < MinWholeCase)
        {
            OutbreakProbability = null;
            warnings.Add(
                $"The model starts with {Text.Number(firstCases)} of a case, so it has no outbreak probability. That needs compartments that count people."
            );
        }
        // The branching process knows nothing of cases that come later, or that must wait for transmission to start.
        if (spreadsFrom > 0 || prepared.Moves.Length > 0)
            OutbreakProbability = null;
        if (!prepared.Engine.IsDeterministic && prepared.Transitions.Any(transition => transition.IsNoisy))
        {
            OutbreakProbability = null;
            warnings.Add(
                "These figures leave out the noise of the flows. Noise makes a major outbreak less likely, so its probability is not given."
            );
        }
        TakeCourse(course, analyser, point);
    }

    /// <summary>The spectral radius of the next-generation matrix. On a network, the adjacency matrix's spectral radius times β/γ.</summary>
    /// <remarks>NaN if it is undefined. Where people start out immune, it is the effective number at the start.</remarks>
    public double R0 { get; private set; }

    /// <summary>Where people start out immune, R0 as it would be if none did.</summary>
    public double? R0WithoutImmunity { get; private set; }

    /// <summary>On a network, the mean offspring of an early case.</summary>
    public double? BranchingR0 { get; }

    /// <summary>On the binomial engine, the offspring of one case with time in whole steps.</summary>
    public double? StepR0 { get; private set; }

    /// <summary>Of the network's adjacency matrix.</summary>
    public double? SpectralRadius { get; }

    /// <summary>The early exponential growth rate, per unit of time.</summary>
    public double? GrowthRate { get; private set; }

    /// <summary>The share of everybody who must be immune to stop growth: 1 − 1/R0, with R0 taken without immunity.</summary>
    public double? HerdImmunity { get; private set; }

    /// <summary>The number of infections after t = 0.</summary>
    public double? FinalSize { get; private set; }

    /// <summary>The most people infected at once.</summary>
    public double? Peak { get; private set; }

    /// <summary>When that happens.</summary>
    public double? PeakTime { get; private set; }

    /// <summary>The chance that the first cases start a major outbreak.</summary>
    public double? OutbreakProbability { get; private set; }

    /// <summary>The compartments that count as infected.</summary>
    public IReadOnlyList<string> Infected { get; }

    /// <summary>What qualifies the figures.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    internal string Unit { get; }

    internal DateTime? PeakDate { get; private set; }

    /// <summary>What <c>brote analyze --json</c> prints.</summary>
    public string ToJson() => Json.Write(new AnalysisJson(this), AnalysisJsonContext.Default);

    private static Analyser WithExactWaits(Model model)
    {
        var exact = model.WithEngine("gillespie").Prepare(0, [], toRun: false);
        return new Analyser(exact, new Infection(exact));
    }

    private void FindR0(Analyser analyser, double[] point)
    {
        R0 = analyser.R0(point);
        spreadsFrom = analyser.StartOfSpread(point);
        if (double.IsNaN(R0))
        {
            warnings.Add(
                "R0 is undefined, and so are the figures that follow from it. Infection or recovery is not proportional to the cases, however few they are, as with I^0.9, (I > 0) or a fixed number a day."
            );
            return;
        }
        if (double.IsPositiveInfinity(R0))
            warnings.Add("R0 is infinite, because a case can stay infectious for ever or a reservoir grows by itself.");
        if (analyser.Plan.Model.Transitions.Any(transition => transition.SharedRate.Has(Uses.Time)))
            warnings.Add(
                spreadsFrom == 0
                    ? "Rates change over time. R0 and what follows from it use those at t = 0."
                    : $"Nobody can be infected by a case at t = 0. R0 and what follows from it use the rates at {analyser.Plan.Model.Clock.Label(Math.Round(spreadsFrom, 4))}, when that first changes."
            );
        if (analyser.Immune.Count == 0 || analyser.R0WithoutImmunity(point) is var without && !(without > ImmunityThatMatters * R0))
            return;
        R0WithoutImmunity = without;
        warnings.Add(
            $"The people who start in {Text.List(analyser.Immune)} are taken as immune, so {Text.Number(R0)} is the effective number at the start. "
                + $"Without immunity R0 is {Text.Number(without)}, and herd immunity counts those who are immune already."
        );
    }

    private void NoteChanges(FlatModel model)
    {
        if (model.Moves.Length > 0)
            warnings.Add(
                "R0 and the growth rate leave out the moves, and there is no outbreak probability. The final size and the peak include them."
            );
        if (model.HasWalks)
            warnings.Add("A walk is taken as 0 wherever it is given no value.");
        SeriesSpan.Check(model, double.PositiveInfinity, warnings);
    }

    private void NotePopulations(Infection infection)
    {
        var model = infection.Model;
        string Flows(IEnumerable<Transition> moves) =>
            Text.List(moves.Select(move => Text.Quote(model.Flows[move.Flow].BaseName)).Distinct());
        var separate = Population.SeparateInfections(infection);
        if (separate.Count > 1)
        {
            var others = separate.FindAll(move => !model.IsPerson(move.To));
            warnings.Add(
                $"The infections of {Flows(separate)} are in separate populations. The final size and peak {(others.Count == 0 ? "add them up" : $"leave out {Flows(others)}")}, "
                    + "which a 'population' line can change, and herd immunity is for immunising all alike. If they are host and vector, immunising only one takes 1 − 1/R0²."
            );
        }
        if (infection.Doubtful.Count > 0)
            warnings.Add(
                $"The final size counts {Flows(infection.Doubtful)}, which follows the force of infection but leads to no further cases. If that is not infection, name the infected with a line such as 'infected E, I'."
            );
    }

    private void FindEarlyFigures(Analyser analyser, double[] point)
    {
        var model = analyser.Plan.Model;
        HerdImmunity = Math.Max(0, 1 - 1 / (R0WithoutImmunity ?? R0));
        StepR0 = analyser.IsStepwise ? R0 : null;
        GrowthRate = analyser.AtStart(point, process => process.GrowthRate());
        // A mode of the linearised system grows as E_α(λ t^α): like exp(λ^(1/α) t) if λ > 0, and otherwise it fades as a power of t.
        if (model.Engine is FractionalChoice { Order: var order } && new Evaluator(point)[order] is < 1 and var alpha)
            GrowthRate = GrowthRate > 0 ? Math.Pow(GrowthRate.Value, 1 / alpha) : null;
        else
            OutbreakProbability =
                R0 <= 1 + 1e-12 ? 0 : analyser.AtStart(point, process => process.OutbreakProbability(model.InitialStates(point)));
    }

    private void CheckR0(Course? course, double firstCases)
    {
        if (Contradictions.OfR0(R0, GrowthRate, course, firstCases) is { } contradiction)
        {
            warnings.Add(contradiction);
            R0 = double.NaN;
            R0WithoutImmunity = StepR0 = GrowthRate = HerdImmunity = OutbreakProbability = null;
        }
        // Below the threshold, each first case leads to fewer than 1 / (1 − R0) in all.
        if (R0 < 1 && firstCases > 0 && course?.Peak > 2 * firstCases / (1 - R0))
            warnings.Add(
                "R0 is below 1, yet there is an outbreak. R0 describes a few cases at t = 0, and transmission is higher later, with more cases, or from outside."
            );
    }

    private void TakeCourse(Course? course, Analyser analyser, double[] point)
    {
        var model = analyser.Plan.Model;
        if (course is null)
        {
            warnings.Add(
                "The outbreak could not be followed to its end, so it has no final size or peak here. 'brote simulate' shows its course."
            );
            return;
        }
        var people = model.Transitions.Any(move => model.IsPerson(move.To) && !model.IsPerson(move.From))
            ? double.PositiveInfinity
            : model.People(point);
        if (Contradictions.OfCourse(course, analyser.MaxInfections(point), people) is { } contradiction)
        {
            warnings.Add(contradiction);
            return;
        }
        static double? Known(double figure) => double.IsNaN(figure) ? null : figure;
        FinalSize = Known(course.FinalSize);
        Peak = Known(course.Peak);
        PeakTime = Known(course.PeakTime);
        PeakDate = PeakTime is { } time ? model.Clock.DateTimeOf(time) : null;
        if (model.Engine.HasMemory)
            warnings.Add("A fractional system has no final size: its flow counters fade with its memory.");
        else if (FinalSize is null)
            warnings.Add("Infection persists, so there is no final size.");
        else if (FinalSize > 1.0001 * model.People(point))
            warnings.Add("There are more infections than people at the start, because people are born or infected again.");
    }

    private Course? TypicalRun(Analyser analyser, double[] point, CancellationToken cancellation)
    {
        var people = analyser.Plan.Model.InitialStates(point).Sum();
        var count = (int)Math.Clamp(PeopleFollowed / people, 3, 400);
        if (
            people > MaxPeopleInRun
            || SimulatedCourses.Of(analyser, point, count, Environment.ProcessorCount, cancellation) is not { } runs
        )
            return null;
        var shown = R0 > 1 ? runs.Major : runs;
        warnings.Add(
            $"No differential equation has these waiting times, so the final size and peak are medians of {Text.Count(shown.Count, R0 > 1 ? "simulated major outbreak" : "simulated run")}."
        );
        return shown.Median;
    }

    private Course? MeanRun(Analyser analyser, double[] point, CancellationToken cancellation)
    {
        if (SimulatedCourses.InSteps(analyser, point, StepDraws, Environment.ProcessorCount, cancellation) is not { } runs)
            return null;
        var note =
            $"These figures are for whole steps of {Text.Number(analyser.Plan.Model.Engine.TimeStep!.Value)}; --engine ode gives those of continuous time. The final size and peak are means of {Text.Count(runs.Count, "run")}";
        var major = runs.Major;
        note += double.IsFinite(runs.StandardError) ? $" (standard error of the size: {Text.Number(runs.StandardError, 2)})." : ".";
        if (R0 > 1 && major.Mean.FinalSize > 1.02 * runs.Mean.FinalSize)
            note +=
                $" In the {Text.Percent((double)major.Count / runs.Count)} that take off, the mean final size is {Text.Number(major.Mean.FinalSize)}.";
        warnings.Add(note);
        return runs.Mean;
    }
}
