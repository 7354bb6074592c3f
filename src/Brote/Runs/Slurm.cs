using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;

namespace Brote.Runs;

/// <summary>Slurm's own commands. Arguments go to them as a list, never through a shell.</summary>
internal static class Slurm
{
    /// <summary>The same for every job. Paths and names reach it only as arguments.</summary>
    public const string Script = """
        #!/bin/sh
        log=$1
        shift
        exec "$@" "$SLURM_ARRAY_TASK_ID" >>"$log.$SLURM_ARRAY_TASK_ID.log" 2>&1

        """;

    /// <summary>Submits an array and returns its job's number.</summary>
    public static string Submit(SlurmCluster cluster, IEnumerable<int> tasks, IEnumerable<string> scriptAndArguments)
    {
        var options = new[] { ("partition", cluster.Partition), ("time", cluster.Time), ("mem", cluster.Memory) }
            .Where(option => option.Item2 is not null)
            .Select(option => $"--{option.Item1}={option.Item2}");
        var (code, output, errors) = Call(
            "sbatch",
            [
                "--parsable",
                "--job-name=brote",
                "--ntasks=1",
                "--output=/dev/null",
                $"--array={string.Join(',', tasks)}",
                .. options,
                .. cluster.SbatchArguments,
                .. scriptAndArguments,
            ]
        );
        var job = output.Trim().Split('\n')[^1].Split(';')[0];
        return code == 0 && job.Length > 0 && job.All(char.IsAsciiDigit)
            ? job
            : throw new InputException($"sbatch refused the job: {Text.Printable((errors + output).Trim())}");
    }

    /// <summary>The tasks of a job that are still waiting or running, with their states. Null if the controller cannot be asked just now.</summary>
    public static Dictionary<int, string>? Active(string job)
    {
        var (code, output, errors) = Call("squeue", ["--noheader", "--array", $"--jobs={job}", "--format=%K %T %r"]);
        // A job that ended some minutes ago is no longer known at all.
        if (code != 0)
            return errors.Contains("Invalid job id", StringComparison.Ordinal) ? [] : null;
        var tasks = new Dictionary<int, string>();
        foreach (var parts in output.Split('\n', StringSplitOptions.TrimEntries).Select(line => line.Split(' ', 2)))
        {
            if (int.TryParse(parts[0], CultureInfo.InvariantCulture, out var task))
                tasks[task] = parts[^1];
        }
        return tasks;
    }

    public static void Cancel(IEnumerable<string> jobs) => Call("scancel", jobs);

    private static (int Code, string Output, string Errors) Call(string command, IEnumerable<string> arguments)
    {
        try
        {
            using var process = Process.Start(
                new ProcessStartInfo(command, arguments)
                {
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                    RedirectStandardInput = true,
                }
            )!;
            process.StandardInput.Close();
            var errors = process.StandardError.ReadToEndAsync();
            var output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return (process.ExitCode, output, errors.Result);
        }
        catch (Win32Exception error)
        {
            throw new InputException(
                $"--cluster slurm needs Slurm's '{command}', which is not on the PATH. Run this on the cluster's login node, or leave out the flag.",
                error
            );
        }
    }
}
