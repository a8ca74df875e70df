// The test card of test_real_apps.py, drawn by Qt Quick.
import QtQuick

Window {
    id: window
    visibility: Window.FullScreen

    Grid {
        columns: 2
        Repeater {
            model: ["#c82828", "#28c828", "#2828c8", "#c8c8c8"]
            Rectangle { width: window.width / 2; height: window.height / 2; color: modelData }
        }
    }
    // Qt draws only when something moves.
    Rectangle {
        anchors.centerIn: parent
        width: 40; height: 40; color: "black"
        RotationAnimation on rotation { from: 0; to: 90; duration: 1000; loops: Animation.Infinite }
    }
}
