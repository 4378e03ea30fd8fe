"""Letting the browser free the charts that have left the page."""

from panel.custom import JSComponent


class Housekeeper(JSComponent):
    """It shows nothing. Without it, a tab grows by about 20 MB with each answer."""

    _esm = """
    // Bokeh forgets discarded models only once the page has been still for this long. Its own
    // choice is 30 s, which someone who tries one reform after another never reaches.
    const STILL_MILLISECONDS = 1000

    // In Bokeh 3.9 each plot listens for zooming for ever, and the listener keeps all of it alive.
    // The listener has no name to remove it by, so it is given a signal as it is added.
    function stopListeningOnRemoval(plotView) {
      const {connect_signals, remove} = plotView
      const removals = new WeakMap()
      plotView.connect_signals = function () {
        const removal = new AbortController()
        removals.set(this, removal)
        visualViewport.addEventListener = (type, listener, options) => {
          const untilRemoval = {signal: removal.signal, ...options}
          EventTarget.prototype.addEventListener.call(visualViewport, type, listener, untilRemoval)
        }
        try {
          connect_signals.call(this)
        } finally {
          delete visualViewport.addEventListener
        }
      }
      plotView.remove = function () {
        removals.get(this)?.abort()
        remove.call(this)
      }
    }

    export function render({view}) {
      view.model.document._recompute_timeout = STILL_MILLISECONDS
      stopListeningOnRemoval(Bokeh.require("models/plots/plot_canvas").PlotView.prototype)
    }
    """
