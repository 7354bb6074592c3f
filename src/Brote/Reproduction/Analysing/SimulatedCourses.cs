using Brote.Numerics;
using Brote.Work;

namespace Brote.Reproduction;

/// <summary>The figures of an outbreak that only simulation can give: in whole steps, or with waits that no differential equation has.</summary>
internal sealed class SimulatedCourses
{
    // Runs with a smaller peak than this part of the largest are minor outbreaks.
    private const double MajorPeak = 0.25;

    // If more runs than this never end, infection persists.
    private const double EndlessShare = 0.05;
    private const int PilotRuns = 16;
    private const int Blocks = 16;

    private readonly Course[] runs;

    private SimulatedCourses(Course[] runs) => this.runs = runs;

    public int Count => runs.Length;

    /// <summary>The standard error of the mean final size.</summary>
    public double StandardError => Statistics.Sd(Array.ConvertAll(runs, run => run.FinalSize)) / Math.Sqrt(Count);

    /// <summary>The runs that took off.</summary>
    public SimulatedCourses Major
    {
        get
        {
            var largest = runs.Max(run => run.Peak);
            return new(Array.FindAll(runs, run => !(run.Peak < MajorPeak * largest)));
        }
    }

    public Course Median => Summary(values => Statistics.Median(values), 0.5);

    public Course Mean => Summary(values => Statistics.Mean(values), EndlessShare);

    /// <summary>Null if a run fails.</summary>
    public static SimulatedCourses? Of(Analyser analyser, double[] point, int count, int threads, CancellationToken cancellation)
    {
        var blocks = new Course[]?[Math.Min(count, threads == 1 ? 1 : Blocks)];
        int Start(int block) => (int)((long)block * count / blocks.Length);
        Workers.For(
            blocks.Length,
            threads,
            block => blocks[block] = analyser.Courses(point, Start(block), Start(block + 1) - Start(block), 0, cancellation),
            cancellation
        );
        return blocks.Contains(null) ? null : new([.. blocks.SelectMany(block => block!)]);
    }

    /// <summary>As many runs of a chain binomial as about this many draws allow.</summary>
    public static SimulatedCourses? InSteps(Analyser analyser, double[] point, double draws, int threads, CancellationToken cancellation)
    {
        const int MaxRuns = 400_000;
        var model = analyser.Plan.Model;
        if (Of(analyser, point, PilotRuns, threads, cancellation) is not { } pilot)
            return null;
        var drawsEach = pilot.runs.Average(run => run.Duration) / model.Engine.TimeStep!.Value * model.Transitions.Length;
        var count = (int)Math.Min(draws / drawsEach, MaxRuns);
        return count > PilotRuns ? Of(analyser, point, count, threads, cancellation) : pilot;
    }

    private Course Summary(Func<double[], double> centre, double lackingAllowed)
    {
        double Of(Func<Course, double> figure)
        {
            double[] known = [.. runs.Select(figure).Where(value => !double.IsNaN(value))];
            return Count - known.Length > lackingAllowed * Count ? double.NaN : centre(known);
        }
        return new Course(Of(run => run.FinalSize), Of(run => run.Peak), Of(run => run.PeakTime))
        {
            Incidence = new(Of(run => run.Incidence?.Rate ?? double.NaN), Of(run => run.Incidence?.Time ?? double.NaN)),
        };
    }
}
