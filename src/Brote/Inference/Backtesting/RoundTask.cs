using Brote.Inference.Observing;
using Brote.Models;
using Brote.Work;

namespace Brote.Inference.Forecasting;

/// <summary>What one fit and forecast came to.</summary>
/// <param name="Forecasts">One for each target. Empty if it failed.</param>
/// <param name="Converged">Whether the fit did.</param>
/// <param name="Failure">Why there is no forecast.</param>
internal sealed record RoundResult(Quantiles[] Forecasts, bool Converged, string? Failure)
{
    public static RoundResult Failed(BroteException error) => new([], false, error.CommandLineMessage);

    public static RoundResult FromBytes(byte[] bytes) =>
        bytes[0] == (byte)Outcome.Failed
            ? new([], false, System.Text.Encoding.UTF8.GetString(bytes.AsSpan(1)))
            : new(
                [.. Archive.Unpack(bytes[1..]).Chunk(Quantiles.PackedLength).Select(Quantiles.Unpack)],
                bytes[0] == (byte)Outcome.Converged,
                null
            );

    public byte[] ToBytes() =>
        Failure is not null
            ? [(byte)Outcome.Failed, .. System.Text.Encoding.UTF8.GetBytes(Failure)]
            :
            [
                (byte)(Converged ? Outcome.Converged : Outcome.Unconverged),
                .. Archive.Pack([.. Forecasts.SelectMany(forecast => forecast.Pack())]),
            ];

    private enum Outcome : byte
    {
        Converged,
        Unconverged,
        Failed,
    }
}

/// <summary>One model at one round. It holds only what was known then, so nothing later can reach its forecast.</summary>
/// <param name="Model">Its place among the models.</param>
/// <param name="Known">The data.</param>
/// <param name="Targets">The rows to forecast.</param>
internal sealed record RoundTask(int Model, ObservedData Known, ObservedData Targets);

/// <summary>The fits and forecasts of a backtest.</summary>
/// <param name="Models">The models.</param>
/// <param name="Settings">For each model, with its method and the seed.</param>
/// <param name="Paths">In each forecast.</param>
/// <param name="Tasks">The work.</param>
internal sealed record BacktestWork(Model[] Models, FitOptions[] Settings, int Paths, RoundTask[] Tasks)
{
    // The solver's error is then still far below that of a few thousand paths.
    private const int ExtraDigits = -1;

    public RoundResult[] Run(Scheduler scheduler)
    {
        var results = new RoundResult[Tasks.Length];
        var threads = Math.Max(1, scheduler.Threads / Math.Max(1, Tasks.Length));
        scheduler.Progress?.Invoke("Backtesting", 0);
        scheduler.Run(
            "rounds",
            Tasks.Length,
            (index, _) => Attempt(Tasks[index], new Scheduler(threads, scheduler.Cancellation)).ToBytes(),
            (index, bytes) =>
            {
                results[index] = RoundResult.FromBytes(bytes);
                scheduler.Progress?.Invoke("Backtesting", (index + 1.0) / Tasks.Length);
            }
        );
        return results;
    }

    private RoundResult Attempt(RoundTask task, Scheduler scheduler)
    {
        try
        {
            return Forecast(task, scheduler);
        }
        catch (BroteException error)
        {
            return RoundResult.Failed(error);
        }
    }

    private RoundResult Forecast(RoundTask task, Scheduler scheduler)
    {
        // A model's expressions belong to one thread, so each task has a copy.
        var model = Models[task.Model].Changed(Models[task.Model].Settings);
        var problem = new FitProblem(model, Settings[task.Model], _ => task.Known);
        var fit = Fit.Run(problem, scheduler);
        var start = task.Known.End;
        double[] times = [task.Targets.End];
        ScenarioPaths[] runs = [new(problem.Onward(times[0], null, start), start, times, task.Targets, Paths, scheduler.Cancellation)];
        var options = new ForecastOptions
        {
            Ahead = times[0] - start,
            Paths = Paths,
            Threads = scheduler.Threads,
        };
        PathRunner.Refine(fit, runs, times, ExtraDigits, [], scheduler.Cancellation);
        PathRunner.Simulate(fit, runs, start, options, [], scheduler.Cancellation);
        return new([.. runs[0].HeldBack.Select(Quantiles.Of)], fit.Converged, null);
    }
}
