using Brote.Diagnostics;
using Brote.Distributions;
using Brote.Engines.Fractional;
using Brote.Inference.Checking;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Symbolic;
using Brote.Work;

namespace Brote.Inference;

/// <summary>Fits a deterministic model: finds the modes, fixes the engine's accuracy there, samples, and checks that accuracy again.</summary>
internal sealed class DeterministicFit(FitProblem problem, Scheduler scheduler)
{
    // The sd, over the posterior, of the change in log-likelihood on refining. It bounds the shift of any mean, in posterior sds.
    private const double ErrorAimedAt = 0.015;
    private const double ErrorThatMatters = 0.1;

    // Each level of refinement adds a digit to an adaptive solver's tolerance, or halves a fixed step.
    private const int MaxExtraDigits = 6;
    private const int MaxHalvings = 10;
    private const int MaxFewerDigits = 3;

    // A non-centred member whose posterior precision is above this, in units of its prior's, is measured well by its own data.
    private const double WellMeasured = 4;
    // A parameter whose logarithm has a larger sd than this comes near its bound.
    private const double NearBound = 0.6;
    private const double TargetEss = 1000;

    private readonly FlatModel model = problem.Flat;
    private readonly Stop[] stops = Timetable.Of(problem.Data, series => problem.Flat.Observations[series].Has(Uses.New));
    private Coordinates coordinates = Coordinates.Usual(problem.Dimension);
    private PriorPlans priors = new(problem.Prior);
    private List<Mode> modes = [];
    private int refinement;

    private int MaxRefinement =>
        model.Engine switch
        {
            FractionalChoice { Step: not null } => 0,
            { HasErrorControl: true } => MaxExtraDigits,
            { HasErrorControl: false } => MaxHalvings,
        };

    public SamplerResult Run(double essShare)
    {
        scheduler.Once("start", Prepare, Sync);
        if (priors.Plain == problem.Prior)
            CompilePriors();
        Dbg.Say($"prepared {refinement}");
var densities = Densities(refinement);
        var target = new Problem(problem.Dimension, priors.Plain.Names, () => NewDensity(refinement)) { Coordinates = priors.Plain.Free };
        var result = new DensitySampling(target, densities, modes, problem.Options, problem.Seed, scheduler)
        {
            TargetEss = TargetEss * essShare,
        }.Run("chains");
        Dbg.Say("sampled"); if (Dbg.Env("EXIT", 0) > 0) Environment.Exit(0);
result.Refinement = Math.Max(0, refinement);
        result.Details["refinement"] = result.Refinement;
        double? step = model.Engine is FractionalChoice fractional ? FractionalPlan.Step(fractional, stops[^1].Time, refinement) : null;
        if (step is not null)
            result.Details["step"] = step.Value;
        var error = essShare == 1 ? ErrorOverPosterior(result.Draws) : 0;
        if (error > ErrorThatMatters)
            result.Cautions.Add(Inaccuracy(error, step));
        return result;
    }

    private static string Inaccuracy(double error, double? step)
    {
        var size = double.IsFinite(error) ? $" by up to {Text.Number(error, 2)} sd" : "";
        return step is { } length
            ? $"Halving the fractional step of {Text.Number(length)} would move the posterior{size}. Fit again with a smaller step, as in fractional(order = …, step = {Text.Number(length / 4)})."
            : $"The solver's error may move the posterior{size}. A rate that jumps with a compartment can cause this; smooth it.";
    }

    private void Sync(Archive archive)
    {
        coordinates.Sync(archive);
        archive.Sync(ref refinement);
        Mode.Sync(archive, modes, problem.Dimension);
    }

    private void CompilePriors()
    {
        if (!coordinates.IsUsual)
            priors = new(new PriorPlan(model, 0, coordinates));
    }

    private Posterior NewDensity(int level) =>
        new(problem.Plans, priors, stops, level, problem.Descriptor.UsesGradient, scheduler.Cancellation);

    private ObjectPool<Density> Densities(int level) => new(() => NewDensity(level));

    private void Prepare(Checkpoint checkpoint)
    {
        Dbg.Say("begin");
Search(model.DefaultPoint());
        // A member of a hierarchy that its own data measure well is best sampled as it is; one that leans on its prior, as a distance from it.
        Dbg.Say("searched");
var precisions = modes[0].Shape.Precisions();
        bool[] centred = [.. model.Parameters.Select((parameter, index) => PriorPlan.IsHierarchical(parameter) && precisions[index] > WellMeasured)];
        if (centred.Contains(true))
            TryCoordinates("centred", coordinates with { Centred = centred });
        if (problem.Descriptor.UsesGradient && Knees() is var knees && knees.AsSpan().ContainsAnyExcept(0))
            TryCoordinates("bent", coordinates with { Knees = knees });

scheduler.Progress?.Invoke("Choosing the solver's accuracy", 0);
        ChooseRefinement(new Journal(checkpoint, scheduler.Cancellation));
    }

    // Centred, the density rises without end as a hierarchy's spread goes to 0, in a funnel that holds next to no mass. So it is climbed
    // only from the modes that are known, and if it leads into the funnel even from there, the hierarchy is left as it was.
    private void TryCoordinates(string name, Coordinates tried)
    {
        var before = (coordinates, priors);
        var starts = modes.ConvertAll(Values);
        coordinates = tried;
        CompilePriors();
        var found = ModeSearch.From($"{name}{refinement}", Densities(refinement), [.. starts.Select(priors.Plain.Free)], scheduler);
        if (Environment.GetEnvironmentVariable("DBG") is not null) Console.Error.WriteLine($"{name} {found.Count} {found.FirstOrDefault()?.IsProper} {modes[0].IsProper} {tried.Centred.Count(c => c)} {string.Join(' ', tried.Knees.Index().Where(k => k.Item > 0))}");
        if (found is [{ IsProper: true }, ..] || (found.Count > 0 && !modes[0].IsProper))
            modes = found;
        else
            (coordinates, priors) = before;
    }

    private double[] Values(Mode mode)
    {
        var values = new double[priors.Plain.Names.Length];
        new Prior(priors.Plain).Report(mode.Point, values);
        return values[..problem.Dimension];
    }

    // On the log scale, a parameter that comes near its bound has a long tail and then a wall, and bends any sum that it is in.
    private double[] Knees()
    {
        var mode = modes[0];
        var values = new Evaluator(Values(mode));
        var unit = new double[problem.Dimension];
        var whitened = new double[problem.Dimension];
        double Knee(Parameter parameter, int index)
        {
            var isOnLogScale = PriorPlan.IsBoundedBelow(parameter) && (coordinates.Centred[index] || !PriorPlan.IsHierarchical(parameter));
            if (!isOnLogScale || parameter.Prior.Family.LocationScale == LocationScale.Log)
                return 0;
            unit[index] = 1;
            mode.Shape.ApplyTransposed(unit, whitened);
            unit[index] = 0;
            // A density that is infinite at the bound has such a tail however narrow its mode.
            var prior = parameter.Prior.At(values);
            return (prior.Family == Family.Gamma && prior.A < 1) || Math.Sqrt(Lanes.Dot(whitened, whitened)) > double.Parse(Environment.GetEnvironmentVariable("NB") ?? "0.6") ? double.Parse(Environment.GetEnvironmentVariable("KN") ?? "0.5") * Math.Exp(mode.Point[index]) : 0;
        }

        return [.. model.Parameters.Select(Knee)];
    }

private void ChooseRefinement(Journal journal)
    {
        while (refinement < MaxRefinement && ErrorNearMode(journal) > ErrorAimedAt)
        {
            var density = journal.Around(NewDensity(++refinement));
            modes = modes.ConvertAll(mode => Mode.Near(density, mode.Point, mode.Shape) is var moved && double.IsFinite(moved.LogDensity) ? moved : mode);
        }

// Noisy counts seldom need the solver's usual six digits, and each one fewer saves a third of its steps.
        if (refinement > 0 || !model.Engine.HasErrorControl || !problem.Plans.HasExactGradient)
            return;
        var fewest = problem.Plans.GoesBackwards ? -MaxFewerDigits : -1;
        while (refinement > fewest)
        {
            refinement--;
            if (ErrorNearMode(journal) < (problem.Plans.GoesBackwards ? ErrorAimedAt : ErrorAimedAt / 3))
                continue;
            refinement++;
            return;
        }
    }

    private double ErrorNearMode(Journal journal)
    {
        var density = journal.Around(NewDensity(refinement));
        double[][] points =
        [
            .. Enumerable.Range(0, 8).Select(draw => modes[0].DrawNear(density, new Rng(problem.Seed, Purpose.Pilot, draw), 1.5)),
        ];
        return RefiningError(points, density, journal.Around(NewDensity(refinement + 1)));
    }

    // Laplace's normal has draws far off a curved ridge, where the posterior never goes and any error is huge.
    private double ErrorOverPosterior(Draws draws)
    {
        const int Points = 24;
        var logDensity = draws.Column("lp__");
        var floor = logDensity.Max() - Mode.PlausibleFall(problem.Dimension);
        int[] plausible = [.. Enumerable.Range(0, draws.Count).Where(draw => logDensity[draw] > floor)];
        double[][] points =
        [
            .. Statistics.Spread(plausible.Length, Points).Select(pick => priors.Plain.Free(draws.Row(plausible[pick], problem.Dimension))),
        ];
        return points.Length < 2 ? 0 : RefiningError(points, NewDensity(refinement), NewDensity(refinement + 1));
    }

    private void Search(double[] first)
    {
        // A step too coarse for these rates fails everywhere, so finer ones are tried before giving up.
        for (modes = Find(); modes.Count == 0; modes = Find())
        {
            if (model.Engine.HasErrorControl || refinement + 2 > Math.Min(4, MaxRefinement))
            {
                throw problem.CannotStart(
                    "the data are impossible at the model's own values and at every draw of the priors that was tried. "
                        + $"At {model.Describe(first)}, {RowChecks.WhyImpossible(problem.Plans.Plain, problem.Data, first, 0)}"
                );
            }
            refinement += 2;
        }

        List<Mode> Find() =>
            ModeSearch.Find(
                $"first{refinement}",
                Densities(refinement),
                priors.Plain.Free(first),
                rng => priors.Plain.Free(priors.Plain.Draw(rng)),
                problem.Seed,
                scheduler
            );
    }

    private static double RefiningError(double[][] points, Density coarse, Density fine)
    {
        double[] changes =
        [
            .. points
                .Select(point => (Coarse: coarse.Evaluate(point, default), point))
                .Where(pair => double.IsFinite(pair.Coarse))
                .Select(pair => fine.Evaluate(pair.point, default) - pair.Coarse),
        ];
        // A constant error leaves the posterior alone, but not a comparison of models, so it counts for a little.
        return Lanes.AllFinite(changes)
            ? Math.Max(Statistics.Sd(changes), 0.1 * Math.Abs(Statistics.Mean(changes)))
            : double.PositiveInfinity;
    }
}
