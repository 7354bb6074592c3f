using Brote.Models;
using Brote.Numerics;
using Brote.Reproduction;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Checking;

/// <summary>R0, final size, peak and the reproduction number over time, each computed draw by draw.</summary>
internal sealed class PosteriorAnalysis
{
    public const string WithoutImmunity = "R0_without_immunity";

    // Binomial draws to spend on each draw of a stepwise model's parameters.
    private const double StepDrawsEach = 2e4;

    // A few hundred draws leave far more noise in a figure than the solver does with this many digits fewer.
    private const int SpareDigits = 2;

    // A recovery rate that is estimated at 0 gives such draws, whose outbreaks take very long to follow and never end in practice.
    private const double AbsurdR0 = 1e5;

    public PosteriorAnalysis(FitProblem problem, SamplerResult result, Predictions predictions, int threads, CancellationToken cancellation)
    {
        var model = problem.Flat;
        var infection = new Infection(problem.Flat);
        if (!infection.Exists)
            return;
        var analyser = new Analyser(model, infection);
        double[][] Each(double budget, int most, Func<double[], double[]> compute)
        {
            var picks = Statistics.Spread(result.Draws.Count, (int)Math.Clamp(budget, 40, most));
            var rows = new double[picks.Length][];
            Workers.For(
                picks.Length,
                threads,
                pick => rows[pick] = compute(result.Draws.Row(picks[pick], problem.Dimension)),
                cancellation
            );
            return rows;
        }

        // A figure that most draws lack, such as the final size of an endemic infection, is left out.
        void Add(double[][] rows, params string[] names)
        {
            foreach (
                var (column, name) in names.Index().Where(name => rows.Count(row => double.IsFinite(row[name.Index])) > 0.9 * rows.Length)
            )
            {
                Samples[name] = [.. rows.Select(row => row[column]).Where(double.IsFinite)];
                Figures[name] = Spread.Of(Samples[name]);
            }
        }

        var hasImmune = analyser.Immune.Count > 0;
        Add(
            Each(
                3e6 / Math.Pow(model.States.Length, 2),
                2000,
                point => [analyser.R0(point), hasImmune ? analyser.R0WithoutImmunity(point) : double.NaN]
            ),
            "R0",
            WithoutImmunity
        );
        if (
            !(
                Figures.GetValueOrDefault(WithoutImmunity)?.Median
                > Reproduction.Analysis.ImmunityThatMatters * Figures.GetValueOrDefault("R0")?.Median
            )
        )
            Figures.Remove(WithoutImmunity);
        var isDefined = !double.IsNaN(analyser.R0(result.Draws.Row(0, problem.Dimension)));
        // R0 = 0 beside an outbreak only says that transmission starts late, or that the cases come from outside.
        if (Figures.GetValueOrDefault("R0") is { Upper95: 0 })
            Figures.Remove("R0");
        if (model.Graph is { } graph)
        {
            Add(
                Each(2e7 / (graph.Weights is null ? graph.Nodes : 100.0 * graph.Edges), 1000, point => [analyser.BranchingR0(point)]),
                "R0_branching"
            );
            return;
        }
        // Where a walk goes after the data is unknown, and so is the end of the outbreak.
        if (!analyser.HasWaits && !model.HasWalks)
        {
            // Where infection can persist, only a fine solution tells a plateau from a peak.
            var mustEnd = model.Engine.HasErrorControl && double.IsFinite(analyser.MaxInfections(result.Draws.Row(0, problem.Dimension)));
            var refinement =
                model.Engine.HasMemory ? 1
                : mustEnd ? -SpareDigits
                : 0;
            // The data show an outbreak that did take off. Every draw uses the same runs, so that they add little to the spread.
            Course? Follow(double[] point) =>
                analyser.R0(point) > AbsurdR0 ? null
                : analyser.IsStepwise ? SimulatedCourses.InSteps(analyser, point, StepDrawsEach, 1, cancellation)?.Major.Mean
                : analyser.Course(point, refinement, cancellation);
            Add(
                Each(
                    3e4 / (model.States.Length + model.Transitions.Length),
                    analyser.IsStepwise ? 100
                        : model.Engine.HasMemory ? 200
                        : 400,
                    point =>
                        Follow(point) is { } course
                        && Contradictions.OfCourse(course, analyser.MaxInfections(point), double.PositiveInfinity) is null
                            ?
                            [
                                course.FinalSize,
                                course.Peak,
                                course.PeakTime,
                                course.Incidence?.Rate ?? double.NaN,
                                course.Incidence?.Time ?? double.NaN,
                            ]
                            : [double.NaN, double.NaN, double.NaN, double.NaN, double.NaN]
                ),
                "final_size",
                "peak",
                "peak_time",
                "peak_incidence",
                "peak_incidence_time"
            );
        }
        if (!isDefined || Figures.ContainsKey("R0") && analyser.Plan.Births.Count == 0)
            return;
        Moment[][] paths =
        [
            .. predictions.StatePaths.Where(path => path?.Contains(null) == false).Select(path => path!.OfType<Moment>().ToArray()),
        ];
        var effective = new double[paths.Length][];
        Workers.For(paths.Length, threads, path => effective[path] = analyser.Effective(paths[path]), cancellation);
        if (paths.Length > 0 && effective.All(path => Lanes.AllFinite(path)))
            Effective = [.. predictions.Times.Select((_, time) => Spread.Of([.. effective.Select(path => path[time])]))];
    }

    /// <summary>By their names in <c>brote analyze</c>.</summary>
    public Dictionary<string, Spread> Figures { get; } = [];

    /// <summary>The draws behind each figure.</summary>
    public Dictionary<string, double[]> Samples { get; } = [];

    /// <summary>At the times of the predictions.</summary>
    public Spread[]? Effective { get; }
}
