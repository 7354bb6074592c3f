using Brote.Data;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Checking;
using Brote.Inference.Observing;
using Brote.Inference.Particles;
using Brote.Models;
using Brote.Numerics;
using Brote.Simulating;
using Brote.Work;

namespace Brote.Inference;

/// <summary>The log-likelihood of data at one point, with all its constants and no prior.</summary>
public sealed class Likelihood
{
    // When log-likelihoods scatter more than this, their mean likelihood rests on the one best filter and is usually far too low.
    private const double MaxSd = 2;

    private readonly List<string> warnings = [];

    /// <summary>Computes it at the model's written values, or estimates it by particle filters.</summary>
    public Likelihood(Model model, DataFile data, LikelihoodOptions? options = null, CancellationToken cancellation = default)
    {
        options ??= new();
        Require.InRange(options.Particles, 1, ParticleFilter.MaxParticles, "--particles");
        Require.InRange(options.Repeats, 1, 1_000_000, "--repeats");
        if (options.At.Count > 0)
            model = model.Changed(model.Settings with { Point = [.. options.At] });
        Seed = options.Seed ?? Rng.NewSeed();
        var flat = model.Prepare(Seed, warnings);
        if (!flat.Engine.IsWellMixed)
            throw new InputException(
                "A network model has no likelihood that can be computed. Fit it by ABC with 'brote fit', or use --engine gillespie."
            );
        Data = DataBinding.Bind(flat, data);
        var isExact = flat.Engine.IsDeterministic;
        var reach = Data.ReachOf(flat.Observations, isExact ? Data.End : double.NegativeInfinity, Data.End) with
        {
            KeepsWrittenSteps = true,
        };
        if (model.For(reach) is var reaching && reaching != model)
            flat = reaching.Prepare(Seed, []);
        SeriesSpan.Check(flat, Data.End, warnings);
        Model = flat = DelayGrid.WithCells(IncompleteRows.Allow(flat, Data), Data.Interval, forReading: isExact);
        Point = flat.DefaultPoint();
        warnings.AddRange(DataMistakes.Find(flat, Data).Select(mistake => mistake.Message));
        warnings.AddRange(Data.Warnings);
        Predictions = new double[Data.Count];
        Contributions = new double[Data.Count];
        if (flat.Engine.IsDeterministic)
            Solve(cancellation);
        else
            Filter(options, cancellation);
        Rows =
        [
            .. Data.Readings.Select(
                (reading, index) =>
                    new LikelihoodRow
                    {
                        Variable = flat.Observations[reading.Series.Observation].Name,
                        Time = reading.Row.End,
                        Date = Data.Clock.DateTimeOf(reading.Row.End),
                        Observed = reading.Row.Value,
                        Predicted = Predictions[index],
                        LogLikelihood = Contributions[index],
                    }
            ),
        ];
    }

    /// <summary>The log-likelihood; over several filters, the log of their mean likelihood. −∞ if the data are impossible.</summary>
    public double Value { get; private set; }

    /// <summary>For a deterministic model, the derivative by each parameter that has a prior, on its own scale.</summary>
    public IReadOnlyDictionary<string, double>? Gradient { get; private set; }

    /// <summary>For a stochastic model, the standard deviation of one filter's log-likelihood.</summary>
    public double? Sd { get; private set; }

    /// <summary>For a stochastic model, the standard error of <see cref="Value"/>; null if that is only a lower bound.</summary>
    public double? StandardError { get; private set; }

    /// <summary>What each row of the data contributes.</summary>
    public IReadOnlyList<LikelihoodRow> Rows { get; }

    /// <summary>Outliers, rows left out and the like.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>The filters have collapsed, so the true log-likelihood is probably higher, by an unknown amount.</summary>
    public bool IsLowerBound { get; private set; }

    internal long Seed { get; }

    internal FlatModel Model { get; }

    internal double[] Point { get; }

    internal ObservedData Data { get; }

    /// <summary>Each reading's expected value; from a filter, given the readings before it.</summary>
    internal double[] Predictions { get; }

    internal double[] Contributions { get; }

    internal static InputException NeedsNoise(Observation exact) =>
        exact.Law.Place.Error(
            $"{Text.Quote(exact.Name)} has no noise, so a deterministic model would have to match the data exactly. Give it some, as in 'observe {exact.BaseName} ~ poisson(…)'."
        );

    /// <summary>What <c>brote likelihood --json</c> prints.</summary>
    public string ToJson() => Json.Write(new LikelihoodJson(this), LikelihoodJsonContext.Default);

    private void Solve(CancellationToken cancellation)
    {
        if (Array.Find(Model.Observations, observation => observation.Law.Family == Family.Fixed) is { } exact)
            throw NeedsNoise(exact);
        var plans = new LikelihoodPlans(Model);
        var stops = plans.Plain.Observer.Stops(Data);
        var run = new ObservedRun(plans.Plain, cancellation);
        var laws = new Distribution[Data.Count];
        var plain = new PathLikelihood(plans.Plain, stops, cancellation)
        {
            Refinement = Accuracy.Refinement(plans.Plain.Engine, Point, [.. stops.Select(stop => stop.Time)], warnings, cancellation),
        };
        // Precise data can need more digits of the solution than a reader does.
        Value = plain.Evaluate(Point, default);
        var before = double.NaN;
        for (
            var more = 0;
            more < 4
                && Model.Engine is not FractionalChoice { Step: not null }
                && double.IsFinite(Value)
                && !(Math.Abs(Value - before) < 1e-3);
            more++
        )
        {
            plain.Refinement++;
            before = Value;
            Value = plain.Evaluate(Point, default);
        }
        ((DeterministicEngine)run.Engine).Refinement = plain.Refinement;
        if (!run.Predict(Point, stops, laws))
            throw new BroteException(
                $"The model cannot be solved{(Point.Length > 0 ? $" at {Model.Describe(Point)}" : "")}: {run.Engine.Failure}."
            );
        foreach (var (index, (_, row)) in Data.Readings.Index())
        {
            Predictions[index] = laws[index].Mean;
            Contributions[index] = laws[index].LogDensity(row.Value);
        }
        if (RowChecks.Outliers(Data, laws) is { } outliers)
            warnings.Add(outliers);

        var gradient = new double[Point.Length];
        if (!double.IsFinite(Value))
        {
            warnings.Add($"The likelihood is zero: {RowChecks.WhyImpossible(plans.Plain, Data, Point, plain.Refinement)}");
            Array.Fill(gradient, double.NaN);
        }
        else if (plans.HasExactGradient && Point.Length > 0)
        {
            new LikelihoodGradient(plans, stops, plain.Refinement, cancellation).Evaluate(Point, gradient);
        }
        else
        {
            double[] scales = [.. Point.Select(value => value == 0 ? 1 : Math.Abs(value))];
            double Scaled(ReadOnlySpan<double> point, Span<double> _) =>
                plain.Evaluate([.. point.ToArray().Zip(scales, (value, scale) => value * scale)], default);
            Maximiser.ByDifferences(Scaled, Point.Length)([.. Point.Zip(scales, (value, scale) => value / scale)], gradient);
            for (var i = 0; i < Point.Length; i++)
                gradient[i] /= scales[i];
        }
        Gradient = Model.Parameters.Index().ToDictionary(parameter => parameter.Item.Name, parameter => gradient[parameter.Index]);
    }

    private void Filter(LikelihoodOptions options, CancellationToken cancellation)
    {
        var finished = 0;
        var plan = ObservedPlan.Compile(Model);
        var threads = Require.Threads(options.Threads);
        var stops = plan.Observer.Stops(Data);
        var estimates = new double[options.Repeats];
        var traces = new FilterTrace[options.Repeats];
        Workers.For(
            options.Repeats,
            threads,
            () => new ParticleFilter(plan, stops, options.Particles, Math.Max(1, threads / options.Repeats), cancellation),
            (filter, repeat) =>
            {
                estimates[repeat] = filter.Run(
                    Point,
                    new Rng(Seed, Purpose.Particles, repeat).NextSeed(),
                    trace: traces[repeat] = new FilterTrace(Data.Count, stops.Length)
                );
                if (filter.Failure is { } failure)
                    throw new BroteException(
                        $"The model cannot be simulated{(Point.Length > 0 ? $" at {Model.Describe(Point)}" : "")}: {failure}."
                    );
                options.Progress?.Invoke("Filtering", (double)Interlocked.Increment(ref finished) / options.Repeats);
            },
            cancellation
        );
        Value = Special.LogMeanExp(estimates);
        Sd = Statistics.Sd(estimates);
        StandardError = Statistics.Sd([.. estimates.Select(estimate => Math.Exp(estimate - Value))]) / Math.Sqrt(estimates.Length);
        for (var reading = 0; reading < Predictions.Length; reading++)
        {
            var reached = traces.Where(trace => !double.IsNaN(trace.Contributions[reading])).ToList();
            Predictions[reading] = Statistics.Mean([.. reached.Select(trace => trace.Predictions[reading])]);
            Contributions[reading] =
                reached.Count == 0 ? double.NaN : Special.LogMeanExp([.. reached.Select(trace => trace.Contributions[reading])]);
        }
        var collapses = FilterTrace.Collapses(traces, Data, stops, options.Particles);
        var finite = Array.FindAll(estimates, double.IsFinite);
        IsLowerBound = finite.Length > 0 && (finite.Length < 3 ? collapses is not null : Statistics.Sd(finite) > MaxSd);
        if (IsLowerBound)
        {
            StandardError = null;
            var scatter =
                finite.Length < 2 ? "" : $" Those that survive range from {Text.Fixed(finite.Min(), 1)} to {Text.Fixed(finite.Max(), 1)}.";
            warnings.Add(
                $"The log-likelihood is only a lower bound, with no standard error, because the filters have collapsed.{scatter} Use more --particles, or values that fit better."
            );
        }
        if (collapses is not null)
            warnings.Add(collapses);
    }
}
