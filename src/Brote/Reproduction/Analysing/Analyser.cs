using Brote.Engines;
using Brote.Models;
using Brote.Networks;
using Brote.Numerics;
using Brote.Symbolic;
using Brote.Work;

namespace Brote.Reproduction;

/// <summary>The inputs and the states of a run at some time.</summary>
internal sealed record Moment(double[] Inputs, double[] States, double Time);

/// <summary>A model compiled for analysis at any parameters. Threads may share it.</summary>
internal sealed class Analyser
{
    private readonly ObjectPool<NextGeneration> generations;
    private readonly Lazy<OutbreakCourse> course;
    private readonly ObjectPool<Engine> engines;
    private readonly Lazy<Immunity> immunity;
    private readonly bool ratesVary;

    /// <param name="prepared">As prepared for its own engine. A network's rates per edge are kept.</param>
    /// <param name="infection">Its infected states.</param>
    public Analyser(FlatModel prepared, Infection infection)
    {
        Graph = prepared.Graph;
        var mixed = (Graph is null ? prepared : Lowering.WellMixed(prepared)) with { Delays = [] };
        Plan = new NextGenerationPlan(mixed, infection);
        ratesVary = mixed.Transitions.Any(transition => transition.SharedRate.Has(Uses.Time));
        HasWaits = mixed.Transitions.Any(transition => transition.Wait is not null);
        EngineChoice engine =
            HasWaits ? new GillespieChoice()
            : IsStepwise ? mixed.Engine
            : mixed.Engine is FractionalChoice fractional ? fractional with { Step = null, UsesPece = false }
            : new OdeChoice();
        generations = new(() => new NextGeneration(Plan));
        immunity = new(() => new Immunity(mixed, infection));
        course = new(() => new OutbreakCourse(mixed with { Engine = engine }, infection));
        engines = new(() => course.Value.Plan.NewEngine());
    }

    public NextGenerationPlan Plan { get; }

    public Graph? Graph { get; }

    /// <summary>It has waiting times that no differential equation can follow.</summary>
    public bool HasWaits { get; }

    /// <summary>It is a chain binomial.</summary>
    public bool IsStepwise => Plan.Model.Engine.TimeStep is not null && !HasWaits;

    /// <summary>The compartments whose first people are immune.</summary>
    public List<string> Immune => immunity.Value.Compartments;

    /// <summary>Lends the branching process at the disease-free state.</summary>
    public T AtStart<T>(double[] point, Func<NextGeneration, T> use) =>
        generations.With(process =>
        {
            process.SetParameters(point);
            var free = DiseaseFree(point);
            process.AtDiseaseFree(free, StartOfSpread(process, point, free));
            return use(process);
        });

    /// <summary>On a network, the spectral definition. NaN if it is undefined.</summary>
    public double R0(double[] point) => R(point, DiseaseFree(point));

    /// <summary>The same, were nobody immune at the start.</summary>
    public double R0WithoutImmunity(double[] point) => R(point, immunity.Value.Removed(DiseaseFree(point)));

    /// <summary>The most infections that there can be; infinite if people are born or can be infected again.</summary>
    public double MaxInfections(double[] point)
    {
        var initial = Plan.Model.InitialStates(point);
        return course.Value.Susceptible?.Sum(state => initial[state]) ?? double.PositiveInfinity;
    }

    /// <summary>The reproduction number at each of these states and times, were they to stay as they are.</summary>
    public double[] Effective(IEnumerable<Moment> path) =>
        generations.With(process =>
        {
            double[]? inputs = null;
            return path.Select(moment =>
                {
                    if (moment.Inputs != inputs)
                        process.SetParameters(inputs = moment.Inputs);
                    process.At(moment.States, moment.Time);
                    return process.R();
                })
                .ToArray();
        });

    /// <summary>The time whose rates give R0: 0, or the first at which a case can infect anybody.</summary>
    public double StartOfSpread(double[] point) =>
        generations.With(process =>
        {
            process.SetParameters(point);
            return StartOfSpread(process, point, DiseaseFree(point));
        });

    /// <summary>The mean offspring of an early case: T ⟨k² − k⟩ / ⟨k⟩, with a T of its own for each weight.</summary>
    public double BranchingR0(double[] point) =>
        AtStart(
            point,
            process =>
            {
                var graph = Graph!;
                var unweighted = process.Transmissibility(1);
                var byWeight = new Dictionary<double, double>();
                double onward = 0;
                double reached = 0;
                for (var node = 0; node < graph.Nodes; node++)
                {
                    double sum = graph.Degree(node) * unweighted;
                    double squares = sum * unweighted;
                    if (graph.Weights is { } weights)
                    {
                        sum = 0;
                        squares = 0;
                        foreach (var weight in weights.AsSpan(graph.Offsets[node], graph.Degree(node)))
                        {
                            if (!byWeight.TryGetValue(weight, out var chance))
                                byWeight[weight] = chance = process.Transmissibility(weight);
                            sum += chance;
                            squares = squares + chance * chance;
                        }
                    }
                    onward = onward + sum * sum - squares;
                    reached += sum;
                }
                return reached > 0 ? onward / reached : 0;
            }
        );

    /// <summary>The outbreak of the differential equations.</summary>
    public Course? Course(double[] point, int refinement, CancellationToken cancellation) =>
        Courses(point, 0, 1, refinement, cancellation)?[0];

    /// <summary>The outbreaks of the runs with these numbers; null if any fails.</summary>
    public Course[]? Courses(double[] point, int first, int count, int refinement, CancellationToken cancellation) =>
        AtStart(
            point,
            process =>
                engines.With(engine =>
                {
                    (engine as DeterministicEngine)?.Refinement = refinement;
                    (engine as StochasticEngine)?.MaxEvents = 2e8;
                    engine.Cancellation = cancellation;
                    var pace = course.Value.PaceAt(point, process);
                    var courses = new Course[count];
                    for (var run = 0; run < count; run++)
                    {
                        cancellation.ThrowIfCancellationRequested();
                        engine.Rng.Reseed(0, Purpose.Run, first + run);
                        if (pace is null || course.Value.Follow(engine, point, pace, process) is not { } followed)
                            return null;
                        courses[run] = followed;
                    }
                    return courses;
                })
        );

    private double StartOfSpread(NextGeneration process, double[] point, double[] free)
    {
        bool Spreads(double time) => !process.AtDiseaseFree(free, time) || process.R() != 0;
        return !ratesVary || Spreads(0)
            ? 0
            : Drivers
                .TrialTimes(Plan.Model, point)
                .Where(time => time is > 0 and < double.PositiveInfinity)
                .Order()
                .FirstOrDefault(Spreads);
    }

    private double[] DiseaseFree(double[] point) => Plan.DiseaseFree(Plan.Model.InitialStates(point));

    private double R(double[] point, double[] free) =>
        generations.With(process =>
        {
            process.SetParameters(point);
            return process.AtDiseaseFree(free, StartOfSpread(process, point, free))
                ? process.R() * (Graph?.SpectralRadius ?? 1)
                : double.NaN;
        });
}
