using System.Runtime.ExceptionServices;

namespace Brote.Work;

/// <summary>Runs numbered pieces of work on a few threads. A piece's result and error never depend on which thread took it.</summary>
internal static class Workers
{
    public static void For(int count, int threads, Action<int> work, CancellationToken cancellation = default) =>
        For(count, threads, () => 0, (_, index) => work(index), cancellation);

    /// <summary>Each thread makes one workspace with <paramref name="create"/> and reuses it.</summary>
    public static void For<TWorkspace>(
        int count,
        int threads,
        Func<TWorkspace> create,
        Action<TWorkspace, int> work,
        CancellationToken cancellation = default
    )
    {
        var next = -1;
        var failure = (Index: int.MaxValue, Error: (ExceptionDispatchInfo?)null);
        var gate = new Lock();

        void Drain()
        {
            var workspace = default(TWorkspace)!;
            var created = false;
            int index;
            while ((index = Interlocked.Increment(ref next)) < Math.Min(count, Volatile.Read(ref failure.Index)))
            {
                try
                {
                    cancellation.ThrowIfCancellationRequested();
                    if (!created)
                    {
                        workspace = create();
                        created = true;
                    }
                    work(workspace, index);
                }
                catch (Exception error)
                {
                    lock (gate)
                    {
                        if (index < failure.Index)
                            failure = (index, ExceptionDispatchInfo.Capture(error));
                    }
                }
            }
        }

        var helpers = Enumerable
            .Range(0, Math.Max(0, Math.Min(threads, count) - 1))
            .Select(_ => new Thread(Drain) { IsBackground = true })
            .ToList();
        helpers.ForEach(thread => thread.Start());
        Drain();
        helpers.ForEach(thread => thread.Join());
        failure.Error?.Throw();
    }

    /// <summary>Hands results to <paramref name="consume"/> in order, holding only a few at a time.</summary>
    public static void Ordered<TResult>(
        int count,
        int threads,
        Func<int, TResult> produce,
        Action<int, TResult> consume,
        CancellationToken cancellation = default
    )
    {
        var waiting = new Dictionary<int, TResult>();
        var due = 0;
        var broken = false;
        For(
            count,
            threads,
            index =>
            {
                try
                {
                    lock (waiting)
                    {
                        while (index >= due + 4 * threads && !broken)
                            Monitor.Wait(waiting, 50);
                        if (index >= due + 4 * threads)
                            return;
                    }
                    var result = produce(index);
                    lock (waiting)
                    {
                        waiting[index] = result;
                        for (; waiting.Remove(due, out var ready); due++)
                            consume(due, ready);
                        Monitor.PulseAll(waiting);
                    }
                }
                catch
                {
                    Volatile.Write(ref broken, true);
                    throw;
                }
            },
            cancellation
        );
    }
}
