using System.Text;
using Brote.Work;

namespace Brote.Runs;

/// <summary>One task of a job array. It goes through the job on the stored results of earlier stages, does its share of its own, and stops.</summary>
internal sealed class SlurmTask(CheckpointStore store, string ownStage, int shares, int share, CancellationToken cancellation)
    : FolderScheduler(store, 1, cancellation)
{
    private const int Pause = 500;

    public override bool IsLocal => false;

    protected override bool IsWorthSaving => true;

    public void Execute()
    {
        // The login node has only just written the job, and NFS may not show it here yet.
        for (
            var waited = 0;
            waited < SlurmStage.HiddenMilliseconds && Directory.Exists(Store.Folder) && !Store.Has(SlurmScheduler.JobFile);
            waited += Pause
        )
        {
            Store.Refresh();
            Cancellation.WaitHandle.WaitOne(Pause);
            Cancellation.ThrowIfCancellationRequested();
        }
        var job = File.ReadAllText(Path.Combine(Store.Folder, SlurmScheduler.JobFile));
        try
        {
            ClusterJob.Parse(job).Execute(this);
        }
        catch (ShareDoneException) { }
        // A disk that is full on this node says nothing about the next one.
        catch (BroteException error) when (error.InnerException is not IOException)
        {
            Store.Write(
                SlurmScheduler.Error(ownStage, share),
                [error is InputException ? (byte)1 : (byte)0, .. Encoding.UTF8.GetBytes(error.CommandLineMessage)]
            );
            throw;
        }
    }

    public override void Run(string stage, int count, Func<int, Checkpoint, byte[]> task, Action<int, byte[]> consume)
    {
        if (stage != ownStage)
        {
            base.Run(stage, count, task, consume);
            return;
        }
        for (var index = share; index < count; index += shares)
        {
            Cancellation.ThrowIfCancellationRequested();
            RunTask(stage, index, task);
        }
        throw new ShareDoneException();
    }

#pragma warning disable CA1064 // It only unwinds the job back to Execute.
    private sealed class ShareDoneException : Exception;
#pragma warning restore CA1064
}
