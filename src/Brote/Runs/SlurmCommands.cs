using System.ComponentModel;
using System.Diagnostics;

namespace Brote.Runs;

/// <summary>What one of Slurm's commands answered.</summary>
internal sealed record Answer(int Code, string Output, string Errors)
{
    public string Message => Text.Printable((Errors + Output).Trim());
}

/// <summary>Runs Slurm's commands, and waits between them. Tests put a scripted cluster in its place.</summary>
internal class SlurmCommands
{
    // Twice the longest MessageTimeout that Slurm allows without a warning.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(200);

    /// <summary>In milliseconds, from any origin.</summary>
    public virtual long Now => Environment.TickCount64;

    public virtual void Wait(int milliseconds, CancellationToken cancellation) => cancellation.WaitHandle.WaitOne(milliseconds);

    /// <summary>Arguments go to the command as a list, never through a shell.</summary>
    public virtual Answer Call(string command, IReadOnlyList<string> arguments)
    {
        var start = new ProcessStartInfo(command, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            RedirectStandardInput = true,
        };
        foreach (var name in start.Environment.Keys.Where(ChangesAnswers).ToList())
            start.Environment.Remove(name);
        try
        {
            using var process = Process.Start(start)!;
            process.StandardInput.Close();
            var errors = process.StandardError.ReadToEndAsync();
            var output = process.StandardOutput.ReadToEndAsync();
            if (process.WaitForExit(Patience))
                return new Answer(process.ExitCode, output.Result, errors.Result);
            process.Kill(entireProcessTree: true);
            return new Answer(1, "", $"{command} timed out");
        }
        catch (Win32Exception error)
        {
            throw new InputException(
                $"--cluster slurm needs Slurm's '{command}', which is not on the PATH. Run this on the cluster's login node, or leave out the flag.",
                error
            );
        }
    }

    // A user's own defaults would hide jobs from squeue and scancel, or keep sbatch from returning.
    private static bool ChangesAnswers(string variable) =>
        variable.StartsWith("SQUEUE_", StringComparison.Ordinal)
        || variable.StartsWith("SCANCEL_", StringComparison.Ordinal)
        || variable == "SBATCH_WAIT";
}
