using Microsoft.Playwright;

namespace Brote.Tests.Support;

/// <summary>Chromium, without a window or a network.</summary>
internal sealed class Browser(IPlaywright playwright, IBrowser browser) : IAsyncDisposable
{
    public static async Task<Browser> Launch()
    {
        var chromium = Files.OnPath("chromium") ?? Files.OnPath("chromium-browser") ?? Files.OnPath("google-chrome");
        Files.Need(chromium is not null, "Chromium");
        var playwright = await Playwright.CreateAsync();
        string[] quiet =
        [
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ];
        return new(playwright, await playwright.Chromium.LaunchAsync(new() { ExecutablePath = chromium, Args = quiet }));
    }

    public Task<IPage> NewPage(int width) =>
        browser.NewPageAsync(
            new()
            {
                ViewportSize = new() { Width = width, Height = 800 },
            }
        );

    public async ValueTask DisposeAsync()
    {
        await browser.DisposeAsync();
        playwright.Dispose();
    }
}
