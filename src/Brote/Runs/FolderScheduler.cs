using Brote.Work;

namespace Brote.Runs;

/// <summary>Runs tasks on threads and keeps their progress in a folder. Running the same computation again takes up where it stopped.</summary>
internal class FolderScheduler(CheckpointStore store, int threads, CancellationToken cancellation) : Scheduler(threads, cancellation)
{
    private const long MillisecondsBetweenSaves = 500;

    private readonly long began = Environment.TickCount64;

    protected CheckpointStore Store { get; } = store;

    /// <summary>Work that is over in a moment is quicker to redo than to save.</summary>
    protected virtual bool IsWorthSaving => Environment.TickCount64 - began > MillisecondsBetweenSaves;

    public static string Result(string stage, int index) => $"{stage}.{index}.done";

    protected override byte[] RunTask(string stage, int index, Func<int, Checkpoint, byte[]> task)
    {
        if (Store.Read(Result(stage, index)) is { } earlier)
            return earlier;
        var checkpoint = new FileCheckpoint(Store, $"{stage}.{index}.part");
        var result = task(index, checkpoint);
        if (!IsWorthSaving)
            return result;
        Store.Write(Result(stage, index), result);
        checkpoint.Remove();
        return result;
    }

    private sealed class FileCheckpoint(CheckpointStore store, string name) : Checkpoint
    {
        private long due = Environment.TickCount64 + MillisecondsBetweenSaves;

        public override bool IsDue => Environment.TickCount64 >= due;

        public override byte[]? Load() => store.Read(name);

        // Saving never takes more than a fiftieth of the time, however long the chain has grown.
        public override void Save(byte[] state)
        {
            var before = Environment.TickCount64;
            store.Write(name, state);
            due = Environment.TickCount64 + Math.Max(MillisecondsBetweenSaves, 50 * (Environment.TickCount64 - before));
        }

        public void Remove() => store.Remove(name);
    }
}
