using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Inference.Particles;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Inference.Checking;

/// <summary>
/// The log-density of each reading at a fit's draws, given the readings before it. A filter gives those of one time together,
/// and that term goes to the first of them.
/// </summary>
internal static class PointwiseTerms
{
    private const int MaxDraws = 4000;
    private const int MaxFilteredDraws = 500;
    private const int FiltersAtMaximum = 10;

    // A filter's noise lowers a score by about its variance, which a fit has tuned to 1 or less.
    private const int ParticleFactor = 6;
    private const int MinParticles = 1000;

    /// <summary>By draw and then by reading. A draw at which the data are impossible is left out.</summary>
    public static double[][] Of(Fit fit, Action<double> progress, CancellationToken cancellation)
    {
        var problem = fit.Problem;
        double[][] points = problem.IgnoresPriors
            ? [.. Enumerable.Repeat(fit.Sampling.Mode![..problem.Dimension], problem.IsFiltered ? FiltersAtMaximum : 1)]
            :
            [
                .. Statistics
                    .Spread(fit.Draws.Count, problem.IsFiltered ? MaxFilteredDraws : MaxDraws)
                    .Select(draw => fit.Draws.Row(draw, problem.Dimension)),
            ];
        var stops = problem.Plans.Plain.Observer.Stops(problem.Data);
        var terms = new double[]?[points.Length];
        var finished = 0;
        Workers.For(
            points.Length,
            fit.Threads,
            () => problem.IsFiltered ? Filtering(fit, stops, cancellation) : Solving(fit, stops, cancellation),
            (score, draw) =>
            {
                terms[draw] = score(points[draw], draw);
                progress((double)Interlocked.Increment(ref finished) / points.Length);
            },
            cancellation
        );
        return [.. terms.OfType<double[]>().Where(own => Lanes.AllFinite(own))];
    }

    private static Func<double[], int, double[]?> Solving(Fit fit, Stop[] stops, CancellationToken cancellation)
    {
        var run = new ObservedRun(fit.Problem.Plans.Plain, cancellation);
        var laws = new Distribution[fit.Problem.Data.Count];
        ((DeterministicEngine)run.Engine).Refinement = fit.Sampling.Refinement;
        return (point, _) =>
            run.Predict(point, stops, laws)
                ? [.. fit.Problem.Data.Readings.Select((reading, index) => laws[index].LogDensity(reading.Row.Value))]
                : null;
    }

    private static Func<double[], int, double[]?> Filtering(Fit fit, Stop[] stops, CancellationToken cancellation)
    {
        var problem = fit.Problem;
        var particles = (int)Math.Clamp((long)ParticleFactor * fit.Sampling.Particles, MinParticles, ParticleFilter.MaxParticles);
        var filter = new ParticleFilter(problem.Plans.Plain, stops, particles, 1, cancellation);
        return (point, draw) =>
        {
            if (!double.IsFinite(filter.Run(point, new Rng(problem.Seed, Purpose.Particles, draw).NextSeed())))
                return null;
            var terms = new double[problem.Data.Count];
            foreach (var (stop, term) in stops.Zip(filter.Terms).Where(pair => pair.First.Ends.Length > 0))
                terms[stop.Ends[0].Reading] = term;
            return terms;
        };
    }
}
