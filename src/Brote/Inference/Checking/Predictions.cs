using Brote.Data;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Abc;
using Brote.Inference.Observing;
using Brote.Inference.Particles;
using Brote.Numerics;
using Brote.Reproduction;
using Brote.Sampling;
using Brote.Simulating;
using Brote.Symbolic;
using Brote.Work;

namespace Brote.Inference.Checking;

/// <summary>
/// What the posterior says of the data and of the unobserved compartments. A deterministic model is solved at each draw,
/// an ABC run is played again from its seed, and PMMH is filtered, so that its bands are of each row given those before.
/// </summary>
internal sealed class Predictions
{
    private const int UsualGridPoints = 80;
    private const int GridPointsForWalks = 240;
    private const int Replicates = 2000;
    private const int CurvesKept = 40;
    private const double ValuesKept = 1e7;

    private readonly FitProblem problem;
    private readonly ReadoutPlan readout;
    private readonly Stop[] stops;
    private readonly int[] gridIndex;
    private readonly int[] shown;
    private readonly int paths;
    private readonly int repeats;
    private readonly double[][] expected;
    private readonly double[][] replicated;
    private readonly double[][] trajectories;

    public Predictions(FitProblem problem, SamplerResult result, int threads, CancellationToken cancellation)
    {
        this.problem = problem;
        var model = problem.Flat;
        var data = problem.Data;
        var draws = result.Draws;
        Plan = model.Engine.IsDeterministic ? ObservedPlan.Compile(model, everything: true) : problem.Plans.Plain;
        readout = new ReadoutPlan(model, [.. model.Lets.Where(let => let.Varies && !let.Value.Has(Uses.New | Uses.Totals))]);
        IsFiltered = problem.IsFiltered;
        var gridPoints = model.HasWalks ? GridPointsForWalks : UsualGridPoints;
        var own = Plan.Observer.Stops(data, [0]);
        Times =
            model.Engine.IsDeterministic && data.End > 0
                ? [.. Enumerable.Range(0, gridPoints + 1).Select(point => point == gridPoints ? data.End : data.End * point / gridPoints)]
                : [.. Statistics.Spread(own.Length, 2 * gridPoints).Select(stop => own[stop].Time).Append(data.End).Distinct()];
        stops = Plan.Observer.Stops(data, Times);
        gridIndex = [.. stops.Select(stop => Array.BinarySearch(Times, stop.Time))];
        shown =
        [
            .. Enumerable
                .Range(0, readout.FirstObservation)
                .Where(column => column < model.Compartments.Length || column >= model.Compartments.Length + model.Flows.Length),
        ];
        Names = [.. shown.Select(column => readout.Names[column])];

        paths = (int)Math.Clamp(ValuesKept / (Times.Length * shown.Length + 5.0 * data.Count), 40, IsFiltered ? 1000 : 400);
        repeats = problem.HasAcceptedRuns ? 1 : Math.Min(Replicates / paths, 5);
        paths = IsFiltered ? paths / 10 * 10 : Math.Min(paths, draws.Count);
        static double[][] Table(int rows, int columns) =>
            [.. Enumerable.Range(0, rows).Select(_ => Enumerable.Repeat(double.NaN, columns).ToArray())];
        expected = Table(data.Count, paths);
        replicated = Table(data.Count, paths * repeats);
        trajectories = Table(Times.Length * shown.Length, paths);
        StatePaths = new Moment?[Math.Min(paths, (int)Math.Clamp(2e5 / Math.Pow(model.States.Length, 2), 10, 100))][];
        if (IsFiltered)
            Filter(result, threads, cancellation);
        else
            Simulate(result, threads, cancellation);

        Curves = [.. Statistics.Spread(paths, CurvesKept).Select(path => replicated.Select(values => values[path * repeats]).ToArray())];
        Failed = expected[^1].Count(double.IsNaN) / (double)paths;
        ExpectedCurves = [.. Statistics.Spread(paths, CurvesKept).Select(path => Array.ConvertAll(expected, values => values[path]))];
        Residuals = [.. data.Readings.Zip(replicated, (reading, values) => Residual(reading.Row.Value, values))];
        Expected = [.. expected.Select(values => Spread.Of(values))];
        Replicated = [.. replicated.Select(values => Spread.Of(values))];
        Trajectories = [.. trajectories.Select(values => Spread.Of(values)).Chunk(Times.Length)];
    }

    public IReadOnlyList<Prediction> Rows =>
        field ??= [
            .. problem.Data.Readings.Select(
                (reading, index) =>
                    new Prediction
                    {
                        Variable = problem.Flat.Observations[reading.Series.Observation].Name,
                        Time = reading.Row.End,
                        Date = problem.Data.Clock.DateTimeOf(reading.Row.End),
                        Observed = reading.Row.Value,
                        Expected = Expected[index],
                        Predicted = Replicated[index],
                    }
            ),
        ];

    public ObservedPlan Plan { get; }

    public bool IsFiltered { get; }

    /// <summary>By reading: its mean under the model.</summary>
    public Spread[] Expected { get; }

    /// <summary>By reading: the report itself, noise included.</summary>
    public Spread[] Replicated { get; }

    /// <summary>A few whole simulated series, by reading.</summary>
    public double[][] Curves { get; }

    /// <summary>The same without their noise.</summary>
    public double[][] ExpectedCurves { get; }

    /// <summary>By reading: the normal score of its place among its replicates (Dunn and Smyth 1996), with ties shared.</summary>
    public double[] Residuals { get; }

    public double[] Times { get; }

    /// <summary>The compartments, then the lets that vary.</summary>
    public string[] Names { get; }

    /// <summary>By name, then by time.</summary>
    public Spread[][] Trajectories { get; }

    /// <summary>For some draws, by time.</summary>
    public Moment?[]?[] StatePaths { get; }

    /// <summary>The share of draws that could not be simulated.</summary>
    public double Failed { get; }

    /// <summary>A warning that names the rows at which the particles collapse.</summary>
    public string? Collapses { get; private set; }

    public void Write(Stream stream)
    {
        var csv = new CsvWriter();
        var clock = problem.Data.Clock;
        string[] quantiles = ["mean", "sd", "q2.5", "q25", "q50", "q75", "q97.5"];
        csv.Add(["time", "date", "variable", "observed", .. quantiles.Select(name => $"expected_{name}"), .. quantiles]).EndRow();
        foreach (var (index, (series, row)) in problem.Data.Readings.Index())
        {
            csv.Add(row.End)
                .Add(clock.IsDated ? clock.DateText(row.End) : "")
                .Add(problem.Flat.Observations[series.Observation].Name)
                .Add(row.Value);
            csv.Add(Expected[index]).Add(Replicated[index]).EndRow().FlushTo(stream, CsvWriter.FlushSize);
        }
        csv.FlushTo(stream);
    }

    private static double Residual(double observed, double[] replicates)
    {
        var below = 0.0;
        var count = 0;
        foreach (var value in replicates)
        {
            below +=
                value < observed ? 1
                : value == observed ? 0.5
                : 0;
            count += double.IsNaN(value) ? 0 : 1;
        }
        return Special.NormalQuantile((below + 0.5) / (count + 1));
    }

    private void Simulate(SamplerResult result, int threads, CancellationToken cancellation)
    {
        var picks = Statistics.Spread(result.Draws.Count, paths);
        var seeds = result.Draws.Has("seed__") ? result.Draws.Column("seed__") : null;
        Workers.For(
            paths,
            threads,
            () =>
                (
                    Run: new ObservedRun(Plan, cancellation),
                    Readout: new Readout(readout),
                    Noise: new Rng(0),
                    Values: new double[readout.Names.Length]
                ),
            (worker, path) =>
            {
                var run = worker.Run;
                var point = AbcSmc.SimulatedPoint(result.Draws, picks[path], problem.Dimension);
                (run.Engine as DeterministicEngine)?.Refinement = result.Refinement;
                AbcSimulator.Seed(
                    run,
                    worker.Noise,
                    (long?)seeds?[picks[path]] ?? new Rng(problem.Seed, Purpose.Predictive, path).NextSeed()
                );
                var going = run.Start(point, stops[^1].Time);
                point = run.Inputs(point);
                worker.Readout.Begin(point);
                for (var index = 0; going && index < stops.Length && run.Arrive(stops[index]); index++)
                {
                    foreach (var (series, reading, _) in stops[index].Ends)
                        KeepReading(reading, path, run.Law(series, stops[index]), worker.Noise);
                    KeepStates(index, path, point, run.Row, worker.Readout, worker.Values);
                    run.Leave(stops[index]);
                }
            },
            cancellation
        );
    }

    private void Filter(SamplerResult result, int threads, CancellationToken cancellation)
    {
        const int PathsEach = 10;
        var picks = Statistics.Spread(result.Draws.Count, paths / PathsEach);
        var particles = result.Particles;
        var traces = new FilterTrace[picks.Length];
        Workers.For(
            picks.Length,
            threads,
            () => (Filter: new ParticleFilter(Plan, stops, particles, 1, cancellation), Readout: new Readout(readout)),
            (worker, pick) =>
            {
                var filter = worker.Filter;
                // A normal approximation has draws far off any curved ridge, where the filter would collapse.
                var point = result.Mode?[..problem.Dimension] ?? result.Draws.Row(picks[pick], problem.Dimension);
                var rng = new Rng(problem.Seed, Purpose.Predictive, pick);
                var values = new double[readout.Names.Length];
                worker.Readout.Begin(point);
                traces[pick] = new FilterTrace(problem.Data.Count, stops.Length)
                {
                    OnStop = index =>
                    {
                        // Paths are dealt out in turn, so that the first few come from different draws.
                        for (var path = pick; path < picks.Length * PathsEach; path += picks.Length)
                        {
                            var before = filter.Pick(rng, byWeight: false);
                            foreach (var (series, reading, _) in stops[index].Ends)
                                KeepReading(reading, path, filter.Law(series, before), rng);
                            var after = filter.Pick(rng, byWeight: true);
                            double[] inputs = [.. point, .. filter.StepsOf(after)];
                            if (inputs.Length > point.Length)
                                worker.Readout.Begin(inputs);
                            KeepStates(index, path, inputs, filter.Row(after), worker.Readout, values);
                        }
                    },
                };
                filter.Run(point, rng.NextSeed(), trace: traces[pick]);
            },
            cancellation
        );
        Collapses = FilterTrace.Collapses(traces, problem.Data, stops, particles);
    }

    private void KeepReading(int reading, int path, Distribution law, Rng noise)
    {
        expected[reading][path] = law.Mean;
        for (var repeat = 0; repeat < repeats; repeat++)
            replicated[reading][path * repeats + repeat] = law.Sample(noise);
    }

    private void KeepStates(int stop, int path, double[] point, Span<double> row, Readout reader, double[] values)
    {
        if (gridIndex[stop] is not (>= 0 and var time))
            return;
        reader.Take(row);
        reader.Read(Times[time], values, null);
        for (var name = 0; name < shown.Length; name++)
            trajectories[name * Times.Length + time][path] = values[shown[name]];
        // The paths that are kept whole are spread over all the draws.
        var (slot, rest) = Math.DivRem(path, IsFiltered ? 1 : paths / StatePaths.Length);
        if (rest == 0 && slot < StatePaths.Length)
            (StatePaths[slot] ??= new Moment?[Times.Length])[time] = new Moment(
                point,
                row[..problem.Flat.States.Length].ToArray(),
                Times[time]
            );
    }
}
