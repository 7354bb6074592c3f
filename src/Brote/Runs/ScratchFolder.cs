using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Inference.Maximising;
using Brote.Models;
using Brote.Work;

namespace Brote.Runs;

/// <summary>
/// Keeps the progress of work on this machine that has no run folder. The folder is named after the work and removed when that is
/// done, so the same call with the same seed takes up where an interrupted one stopped.
/// </summary>
public sealed record ScratchFolder
{
    /// <summary>The folder to make it in. By default the current one.</summary>
    public string Parent { get; init; } = ".";

    /// <summary>Told of the folder before the work begins.</summary>
    public Action<string>? OnStarted { get; init; }

    /// <summary>Told of the folder if it is kept because it holds finished work.</summary>
    public Action<string>? OnKept { get; init; }

    /// <summary>As the constructor of <see cref="Inference.Profile"/>. If the folder cannot be made, nothing is kept.</summary>
    public Profile Profile(
        Model model,
        DataFile data,
        string name,
        ProfileOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        var problem = Inference.Profile.Prepare(model, data, options);
        var request = Inference.Profile.Request(name, options);
        request.Check(problem, new ParameterSpace(problem));
        var scheduler = Scheduler.For(options?.Threads, options?.Progress, cancellation);
        return Run("profile", ClusterJob.ForProfile(problem, request), scheduler, own => new Profile(problem, request, own));
    }

    /// <summary>As the constructor of <see cref="Inference.Forecasting.Backtest"/>. If the folder cannot be made, nothing is kept.</summary>
    public Backtest Backtest(IReadOnlyList<Model> models, DataFile data, BacktestOptions options, CancellationToken cancellation = default)
    {
        var plan = new BacktestPlan(models, data, options, cancellation);
        var scheduler = Scheduler.For(options.Fit.Threads, options.Fit.Progress, cancellation);
        return Run("backtest", ClusterJob.ForBacktest(plan), scheduler, own => new Backtest(plan, own));
    }

    /// <summary>Does work with a folder to itself, and then clears that unless it stopped early and left something worth keeping.</summary>
    internal static T Use<T>(CheckpointStore store, Func<T> work, Func<bool> logsMatter, Action<string>? onKept)
    {
        var claim = new FolderLock(
            store.Folder,
            $"The same job is already running in {store.Folder}. Wait for it, or give another --seed."
        );
        var keep = false;
        try
        {
            return work();
        }
        catch (Exception error) when (error is not BroteException { IsFinal: true })
        {
            keep = store.HasWork || logsMatter();
            if (store.HasWork)
                onKept?.Invoke(store.Folder);
            throw;
        }
        finally
        {
            claim.Dispose();
            if (!keep)
                store.Clear();
        }
    }

    private T Run<T>(string command, ClusterJob job, Scheduler plain, Func<Scheduler, T> work)
    {
        var store = new CheckpointStore(Path.Combine(Parent, $"brote-{command}-{job.Digest()}"));
        if (!CanMake(store.Folder))
            return work(plain);
        T Kept()
        {
            OnStarted?.Invoke(store.Folder);
            return work(new FolderScheduler(store, plain.Threads, plain.Cancellation) { Progress = plain.Progress });
        }
        return Use(store, Kept, () => false, OnKept);
    }

    private static bool CanMake(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
