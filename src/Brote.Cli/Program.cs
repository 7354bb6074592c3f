using System.Runtime.InteropServices;
using Brote.Cli;

using var cancellation = new CancellationTokenSource();

// The first signal lets the work save itself and cancel its cluster jobs. A second, or a few seconds, ends it regardless.
void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = true;
    if (cancellation.IsCancellationRequested)
        Environment.Exit(ExitCode.Interrupted);
    cancellation.Cancel();
    Task.Delay(TimeSpan.FromSeconds(4)).ContinueWith(_ => Environment.Exit(ExitCode.Interrupted), TaskScheduler.Default);
}

using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
return App.Run(args, Terminal.OfProcess(cancellation.Token));
