using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Inference.Maximising;
using Brote.Models;
using Brote.Numerics;
using Brote.Reproduction;
using Brote.Simulating;
using Brote.Work;

namespace Brote.Runs;

/// <summary>Spreads work over Slurm job arrays, with the same results as a local run. For a fit, give it to a <see cref="RunFolder"/>.</summary>
public sealed record SlurmCluster
{
    /// <summary>For sbatch's --partition.</summary>
    public string? Partition { get; init; }

    /// <summary>For sbatch's --time: the limit of each task.</summary>
    public string? Time { get; init; }

    /// <summary>For sbatch's --mem: the memory of each task.</summary>
    public string? Memory { get; init; }

    /// <summary>More arguments for sbatch, such as <c>--account=lab</c>.</summary>
    public IReadOnlyList<string> SbatchArguments { get; init; } = [];

    /// <summary>The most tasks in one array.</summary>
    public int Tasks { get; init; } = 32;

    /// <summary>A folder that every node can see, for work that has no run folder. By default the current one.</summary>
    public string SharedFolder { get; init; } = ".";

    /// <summary>The command that starts this version of <c>brote</c> on a node.</summary>
    public IReadOnlyList<string> Command { get; init; } = ["brote"];

    /// <summary>Told of jobs as they are submitted, wait or are tried again.</summary>
    public Action<string>? OnNotice { get; init; }

    /// <summary>Told of a scratch folder that is kept because it holds finished work, which the same call takes up.</summary>
    public Action<string>? OnKept { get; init; }

    internal SlurmCommands Commands { get; init; } = new();

    /// <summary>As <see cref="Simulation.WriteCsv"/>.</summary>
    public void WriteCsv(Simulation simulation, Stream output, Stream? lineList = null, CancellationToken cancellation = default) =>
        Write(simulation, new SimulationOutput { Csv = output, LineList = lineList }, cancellation);

    /// <summary>As <see cref="Simulation.Write"/>.</summary>
    public void Write(Simulation simulation, SimulationOutput output, CancellationToken cancellation = default) =>
        Run(
            ClusterJob.ForSimulation(simulation, output.Parts),
            simulation.Options.Progress,
            scheduler =>
            {
                simulation.WriteParts(output.Parts, output.Csv, output.LineList, scheduler, output.OnSummary, output.Sample);
                return 0;
            },
            cancellation
        );

    /// <summary>As the constructor of <see cref="Calibration"/>.</summary>
    public Calibration Calibrate(
        Model model,
        DataFile data,
        int replicates,
        FitOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        var problem = Fit.Prepare(model, data, options);
        return Run(
            ClusterJob.ForCalibration(problem, replicates),
            options?.Progress,
            scheduler => new Calibration(problem, replicates, scheduler),
            cancellation
        );
    }

    /// <summary>As the constructor of <see cref="Inference.Profile"/>.</summary>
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
        return Run(
            ClusterJob.ForProfile(problem, request),
            options?.Progress,
            scheduler => new Profile(problem, request, scheduler),
            cancellation
        );
    }

    /// <summary>As the constructor of <see cref="Inference.Forecasting.Backtest"/>, with the rounds spread over the nodes.</summary>
    public Backtest Backtest(IReadOnlyList<Model> models, DataFile data, BacktestOptions options, CancellationToken cancellation = default)
    {
        var plan = new BacktestPlan(models, data, options, cancellation);
        return Run(ClusterJob.ForBacktest(plan), options.Fit.Progress, scheduler => new Backtest(plan, scheduler), cancellation);
    }

    /// <summary>As the constructor of <see cref="R0Study"/>.</summary>
    public R0Study Study(R0StudyOptions options, CancellationToken cancellation = default)
    {
        options = options with { Seed = options.Seed ?? Rng.NewSeed() };
        return Run(ClusterJob.ForStudy(options), options.Progress, scheduler => new R0Study(options, scheduler), cancellation);
    }

    /// <summary>Does a node's share of a stage. The program in <see cref="Command"/> calls this with the four arguments that follow <c>slurm-task</c>.</summary>
    /// <param name="folder">The job's folder.</param>
    /// <param name="stage">The stage.</param>
    /// <param name="tasks">How many tasks share it.</param>
    /// <param name="task">This one, from 0.</param>
    /// <param name="cancellation">Stops the task.</param>
    public static void RunTask(string folder, string stage, int tasks, int task, CancellationToken cancellation = default)
    {
        Require.InRange(task, 0, tasks - 1, "TASK");
        new SlurmTask(new CheckpointStore(folder), stage, tasks, task, cancellation).Execute();
    }

    /// <summary>
    /// Runs a job in a scratch folder that is named after it. If the job stops early, the folder is kept for its finished work or
    /// its logs, and the same job takes up from there.
    /// </summary>
    internal T Run<T>(ClusterJob job, ProgressHandler? progress, Func<Scheduler, T> work, CancellationToken cancellation)
    {
        var store = new CheckpointStore(Path.Combine(SharedFolder, $"brote-slurm-{job.Digest()}"));
        var scheduler = new SlurmScheduler(this, job, store, Environment.ProcessorCount, cancellation) { Progress = progress };
        return ScratchFolder.Use(store, () => work(scheduler), () => scheduler.LogsMatter, OnKept);
    }
}
