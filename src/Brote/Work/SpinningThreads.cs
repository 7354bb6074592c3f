using System.Runtime.ExceptionServices;

namespace Brote.Work;

/// <summary>Threads that stay awake between many short loops, for which starting or waking them would take as long as the work.</summary>
internal sealed class SpinningThreads(int threadCount)
{
    private Action<int, int>? work;
    private ExceptionDispatchInfo? failure;
    private int count;
    private int next;
    private int round;
    private int busy;
    private volatile bool stopped;
    private Thread[] helpers = [];

    /// <summary>Starts the helpers, until the result is disposed.</summary>
    public Running Start()
    {
        if (threadCount == 1)
            return new Running(this);
        stopped = false;
        round = 0;
        helpers = [.. Enumerable.Range(1, threadCount - 1).Select(thread => new Thread(() => Help(thread)) { IsBackground = true })];
        foreach (var helper in helpers)
            helper.Start();
        return new Running(this);
    }

    /// <summary>Calls the action with a thread's number and each index.</summary>
    public void For(int indices, Action<int, int> action)
    {
        work = action;
        count = indices;
        next = -1;
        busy = threadCount;
        failure = null;
        Interlocked.Increment(ref round);
        Drain(0);
        var spin = default(SpinWait);
        while (Volatile.Read(ref busy) > 0)
            spin.SpinOnce(sleep1Threshold: -1);
        failure?.Throw();
    }

    private void Help(int thread)
    {
        for (var done = 0; ; done++)
        {
            for (var spin = default(SpinWait); Volatile.Read(ref round) == done; spin.SpinOnce(sleep1Threshold: -1))
            {
                if (stopped)
                    return;
            }
            Drain(thread);
        }
    }

    private void Drain(int thread)
    {
        try
        {
            int index;
            while ((index = Interlocked.Increment(ref next)) < count)
                work!(thread, index);
        }
        catch (Exception error)
        {
            failure = ExceptionDispatchInfo.Capture(error);
        }
        Interlocked.Decrement(ref busy);
    }

    internal readonly struct Running(SpinningThreads threads) : IDisposable
    {
        public void Dispose()
        {
            threads.stopped = true;
            foreach (var helper in threads.helpers)
                helper.Join();
        }
    }
}
