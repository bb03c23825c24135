// What the browser test asks of a loaded report.

function centre(selector) {
  const element = document.querySelector(selector);
  element.scrollIntoView({ block: "center" });
  const { x, y, width, height } = element.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
}

// A view is drawn again shortly after it comes to rest.
function settle() {
  return new Promise((done) => requestAnimationFrame(() => setTimeout(done, 300)));
}

// The share of a picture that is not blank, and a checksum of it.
async function pixels(selector) {
  const picture = document.querySelector(selector);
  await picture.decode?.();
  const pen = new OffscreenCanvas(300, 225).getContext("2d");
  pen.drawImage(picture, 0, 0, 300, 225);
  const words = new Uint32Array(pen.getImageData(0, 0, 300, 225).data.buffer);
  return {
    painted: words.filter((word) => word !== 0 && word !== 0xffffffff).length / words.length,
    checksum: words.reduce((sum, word) => (Math.imul(sum, 31) + word) | 0, 0),
  };
}
